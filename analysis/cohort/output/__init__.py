"""What a comparison gives its reader: a headline, a figure, tables and a methods paragraph."""
