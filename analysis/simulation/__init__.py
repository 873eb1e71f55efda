"""Seeded simulators of heart rhythms, ECG and processes with known exponents."""
