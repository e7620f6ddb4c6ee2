"""What a file is, and what must be done to it. Plain functions on paths: no Django, no network."""
