"""The commands that concern the server."""
