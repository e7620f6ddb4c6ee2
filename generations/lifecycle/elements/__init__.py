"""Characters and styles in a request: finding `@name` in a prompt, and what is then sent."""
