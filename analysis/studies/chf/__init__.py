"""The heart failure study, after Wendt et al. 2014."""
