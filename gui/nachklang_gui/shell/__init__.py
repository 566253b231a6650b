"""The one window: its rail, its banner, and the hub that the pages watch."""
