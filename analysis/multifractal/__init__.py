"""Wavelet leaders and p-leaders, and the spectra and indices built on them."""
