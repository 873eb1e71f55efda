"""Many records into one table, from the shell."""
