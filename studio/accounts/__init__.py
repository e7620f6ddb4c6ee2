"""Members: who they are, how they join and how they sign in."""
