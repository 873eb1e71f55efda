"""The figures of the Validation page."""
