"""The AF episode detector."""
