"""A worker imports the module of its work, so this one is light."""


def report_much(owner, finished):
    """Five megabytes, which no pipe holds."""
    for number in range(500):
        owner.send((number, bytes(10_000)))
    finished.touch()
