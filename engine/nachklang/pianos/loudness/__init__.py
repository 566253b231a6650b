"""Meters that say how loud one note is, and the scales that they read in."""
