"""Rehearsal feedback: how a take differs from the score, or from the teacher's."""
