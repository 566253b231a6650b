"""Findings on stops, tempo, rhythm and evenness."""
