"""The durable library and reviews, and the disposable result cache."""
