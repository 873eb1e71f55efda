"""A record's results as files for other programs."""
