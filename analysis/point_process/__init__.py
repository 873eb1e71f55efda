"""The point-process model of the heartbeat."""
