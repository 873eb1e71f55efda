"""The Validation page, with one module a study."""
