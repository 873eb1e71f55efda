"""Time without beats: pauses, a still signal, dropouts and calibration pulses."""
