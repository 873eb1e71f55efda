"""Multifractal analysis of the attractor of an ECG waveform (Shekatkar et al. 2017)."""
