"""One adapter per vendor, and the reading of replies that they share."""
