"""The window classifier."""
