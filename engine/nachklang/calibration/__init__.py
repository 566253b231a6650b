"""Measuring a piano with a sweep of notes."""
