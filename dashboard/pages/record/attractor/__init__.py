"""The ECG attractor tab."""
