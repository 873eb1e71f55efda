"""The Summary, from which every view of a record takes its counts, extremes and verdict."""
