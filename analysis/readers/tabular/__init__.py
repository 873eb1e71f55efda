"""Recordings in tables: from text to cells, to a layout, to a meaning, to a record."""
