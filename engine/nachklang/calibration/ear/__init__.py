"""Measuring a piano by ear."""
