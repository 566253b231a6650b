"""Liang's analysis of a pedal curve (presses, their depth and timing), and the logs of pedal sensors."""
