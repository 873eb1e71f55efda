"""The window classifier that gives p_af."""
