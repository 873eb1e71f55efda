"""The attractor study of Shekatkar et al. 2017."""
