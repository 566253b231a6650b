"""Three ways to a piano's profile: a `sweep` of single notes, a test by `ear`, or ordinary `playing`."""
