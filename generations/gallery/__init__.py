"""The shared history: browsing, organising, sharing and taking work away."""
