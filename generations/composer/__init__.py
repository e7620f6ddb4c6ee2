"""The page on which members make things, and the live cards that show how it is going."""
