"""Match a whole take to a score, or follow a player through it as the notes arrive."""
