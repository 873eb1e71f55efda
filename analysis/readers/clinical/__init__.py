"""Resting ECGs and laboratory recordings, whose signal is read whole."""
