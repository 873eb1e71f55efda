"""What the Multiscale, Heartbeat model and HRV tabs share."""
