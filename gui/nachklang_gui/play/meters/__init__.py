"""The live meters. Each draws the same `Scene`."""
