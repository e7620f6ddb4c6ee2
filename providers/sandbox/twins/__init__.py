"""One twin per provider, each written from that provider's documents alone."""
