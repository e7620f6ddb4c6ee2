"""Review's rules: comments, statuses and tags on outputs, and the links that let clients in."""
