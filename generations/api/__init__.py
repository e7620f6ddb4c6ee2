"""The HTTP API: Studio's own under /api/v1, and OpenAI's images under /v1."""
