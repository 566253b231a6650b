"""A profile from a recording of single notes, played over keys and velocities."""
