"""The network that marks a median beat."""
