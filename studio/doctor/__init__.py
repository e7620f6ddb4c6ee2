"""The checks behind `studio doctor`."""
