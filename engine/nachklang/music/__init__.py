"""The music itself: keys, a note, a pedal curve, and a take with its JSON."""
