"""The intensity of each note of a recording, given the notes (Ewert and Müller, 2011)."""
