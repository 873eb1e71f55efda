"""A result as a notebook shows it: tables, a figure and a summary."""
