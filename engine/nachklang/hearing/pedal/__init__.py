"""From the network's frames to the depth of the pedal."""
