"""The pages of characters and styles. `elements.editing` keeps them."""
