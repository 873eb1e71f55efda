"""The detector of ventricular flutter and fibrillation."""
