"""OpenAI's images API, in front of every provider."""
