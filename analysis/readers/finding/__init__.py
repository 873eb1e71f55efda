"""Which files there are, what each one is, and which make a record together."""
