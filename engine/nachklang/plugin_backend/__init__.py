"""The backend of the DAW plugin. One process serves every instance in a host."""
