"""Layout and callbacks, one module for each page or tab."""
