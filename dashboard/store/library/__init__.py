"""The records that the dashboard knows, and their files."""
