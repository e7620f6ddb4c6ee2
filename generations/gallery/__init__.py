"""The shared history: the pages for browsing, organising, sharing and taking work away."""
