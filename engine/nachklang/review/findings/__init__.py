"""What a teacher would mention. Each kind of fault has a file, and `choice` picks the few that matter most."""
