"""The pages of characters and styles. `curation.elements` keeps them."""
