"""Resting and hand-held ECGs, whose signal is read whole."""
