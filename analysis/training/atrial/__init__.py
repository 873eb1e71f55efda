"""The network that finds AF and flutter in the waveform."""
