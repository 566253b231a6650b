"""The Pianos page."""
