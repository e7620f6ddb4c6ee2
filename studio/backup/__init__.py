"""One archive of the database, the files and the keys: making it, and restoring from it."""
