"""The network that marks P waves, QRS complexes, T waves and pacing spikes."""
