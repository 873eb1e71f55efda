"""The waveform: reading it by range, its quality and its beats."""
