"""The Record page, with one module or folder a tab."""
