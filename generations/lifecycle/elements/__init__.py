"""Characters and styles: keeping them, finding `@name` in a prompt, and what is then sent."""
