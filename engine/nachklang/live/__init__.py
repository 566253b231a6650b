"""Listening in real time."""
