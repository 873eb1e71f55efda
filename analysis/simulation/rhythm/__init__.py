"""Simulated RR intervals."""
