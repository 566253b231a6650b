"""Work in real time: the microphone and the MIDI keyboard, following a score, recording, and the demo."""
