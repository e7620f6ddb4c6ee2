"""Files: storing, serving and linking to them."""
