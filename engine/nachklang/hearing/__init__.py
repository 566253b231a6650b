"""The streaming analyser, and its use on whole files."""
