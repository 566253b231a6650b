"""The window on the music stand."""
