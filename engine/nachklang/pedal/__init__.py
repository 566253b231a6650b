"""The sustain pedal."""
