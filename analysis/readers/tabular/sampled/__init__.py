"""Tables with a row for each sample: their rate, their ECG, their beat marks."""
