"""A sampled piano with dampers, resonance and a room."""
