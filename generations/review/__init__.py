"""Review's pages: what is new on one's work, a board's review links, and what a client sees."""
