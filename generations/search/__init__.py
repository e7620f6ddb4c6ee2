"""The full-text index of prompts, which also holds what the gallery filters by."""
