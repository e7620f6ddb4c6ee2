"""How the work is going, for Prometheus and for `studio doctor`."""
