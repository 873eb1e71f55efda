"""The figures of the Record page."""
