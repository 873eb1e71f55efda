"""What is judged over many beats: rapid ventricular rhythms, the atria, block and intervals."""
