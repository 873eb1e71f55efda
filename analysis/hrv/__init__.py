"""Cleaning of the intervals, and the standard indices of their variability."""
