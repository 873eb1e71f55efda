"""The window classifier, the episode detector and their scoring."""
