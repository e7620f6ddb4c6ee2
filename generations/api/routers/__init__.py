"""The endpoints of /api/v1, a module for each subject. `endpoints.py` puts them together."""
