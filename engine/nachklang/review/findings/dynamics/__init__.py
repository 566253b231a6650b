"""Findings on how loud the playing is: written marks, and the balance of melody and accompaniment."""
