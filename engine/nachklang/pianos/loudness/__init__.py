"""How loud a note is: physical level and perceived loudness."""
