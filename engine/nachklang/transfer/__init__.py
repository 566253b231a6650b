"""The table that makes one piano as loud as another, and its use on MIDI files and between ports."""
