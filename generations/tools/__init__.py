"""The next step from a picture or a prompt: crop, extend, describe and improve."""
