"""A profile from ordinary playing, which also adapts the network to that piano and room."""
