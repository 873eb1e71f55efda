"""The waveform: reading it by range, its quality, its beats and their types, atrial activity."""
