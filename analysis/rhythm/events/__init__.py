"""What a Holter report lists beside AF: pauses, runs, extremes of rate, and stretches unread."""
