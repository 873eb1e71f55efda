"""Many records at once: group, paired and survival statistics, and batch runs."""
