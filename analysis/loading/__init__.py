"""From a file or an array to a Record: a reader decodes it, and then its ECG is examined."""
