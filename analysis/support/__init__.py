"""Spans, arrays, formatting, files and progress: nothing here knows of hearts."""
