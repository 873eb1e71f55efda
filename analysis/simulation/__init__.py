"""Seeded simulators of heart rhythms and ECG."""
