"""Scores: reading them, and finding a performance's place in them."""
