"""Beat detection, cleaning, standard HRV and the point-process model."""
