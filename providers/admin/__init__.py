"""The admin site's pages for credentials and models."""
