"""The printed report: one list of blocks, set as PDF or as HTML, with no browser or network."""
