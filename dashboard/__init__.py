"""The web application. Nothing in this package is public interface."""
