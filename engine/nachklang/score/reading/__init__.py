"""From a MusicXML file, a MIDI file or a performance to a score."""
