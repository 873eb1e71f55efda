"""The files of laboratory recorders, which hold an ECG among other signals."""
