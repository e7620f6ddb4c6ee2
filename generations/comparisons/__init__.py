"""One prompt on several models, and the team's record of each model."""
