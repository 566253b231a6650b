"""Rewriting velocities so that another piano is as loud."""
