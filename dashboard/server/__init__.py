"""Routes, guards and jobs: what runs beside Dash's callbacks."""
