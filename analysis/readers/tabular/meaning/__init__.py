"""What a column holds, in which unit, and on what evidence."""
