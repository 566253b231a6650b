"""What is written. `reading` opens a score, and `following` finds a player's way through it."""
