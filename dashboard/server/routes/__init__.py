"""What the pages' scripts ask of the server. Each module has a blueprint, ``routes``."""
