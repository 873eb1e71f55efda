"""Rank tests, ROC curves, regression and survival."""
