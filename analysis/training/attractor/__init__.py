"""The attractor's classifiers."""
