"""The network that types each beat."""
