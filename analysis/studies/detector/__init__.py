"""The test of the AF episode detector."""
