"""A profile from listening tests, in which a person compares the loudness of two keys."""
