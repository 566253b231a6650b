"""The window for live velocity transfer."""
