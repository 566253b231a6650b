"""Findings on the sustain pedal."""
