"""Learn one piano in one room, from ordinary playing with its MIDI or from a few prompts."""
