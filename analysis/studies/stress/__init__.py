"""The stress study, after Catrambone et al."""
