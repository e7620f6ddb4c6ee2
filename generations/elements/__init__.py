"""The pages of characters and styles. Their rules are in `lifecycle.elements`."""
