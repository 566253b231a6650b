"""From the network's frames to notes, with their velocities."""
