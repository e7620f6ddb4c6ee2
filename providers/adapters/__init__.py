"""One adapter per provider, and the reading of replies that they share."""
