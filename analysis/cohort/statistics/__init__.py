"""Rank tests, ROC curves and survival."""
