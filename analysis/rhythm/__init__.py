"""AF episodes and burden, the window classifier, and their scoring."""
