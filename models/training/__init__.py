"""Rendering, networks, training and export. Needs PyTorch, and is not in the wheel."""
