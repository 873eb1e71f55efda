"""What each beat is: its shape beside the patient's usual one, its type, and its run."""
