"""MIDI files and ports, and a take to and from MIDI."""
