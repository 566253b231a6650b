"""Notes, and how they are read from the network's outputs."""
