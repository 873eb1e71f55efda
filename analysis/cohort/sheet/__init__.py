"""A user's table of groups, pairs or outcomes."""
