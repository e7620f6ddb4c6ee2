"""The routes of /api/v1, a module for each subject. `routes.py` puts them together."""
