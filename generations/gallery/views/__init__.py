"""Thin views: they read through `query` and `details`, and write through the services."""
