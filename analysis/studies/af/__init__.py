"""The AF study of Gadhoumi et al. 2018."""
