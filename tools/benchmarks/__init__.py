"""Every figure in the docs. `python -m benchmarks` prints them all."""

import nachklang_cli  # noqa: F401 (the same BLAS threads as the command has)
