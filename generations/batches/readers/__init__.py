"""Reading prompts from pasted text and from files."""
