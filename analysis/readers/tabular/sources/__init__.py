"""The sheets that a file holds: of text, of a workbook, of arrays, of a program's export."""
