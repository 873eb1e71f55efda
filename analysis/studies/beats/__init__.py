"""The test of beat detection, beat types and events."""
