"""Procedural results. Imported on the first download, so that an idle sandbox stays small."""
