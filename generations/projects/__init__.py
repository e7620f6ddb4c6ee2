"""Projects: their pages, their statements, and moving work between them."""
