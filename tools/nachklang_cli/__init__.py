"""The `nachklang` command: a file a subcommand. Each loads what is slow only when it runs."""

import os

# Nothing here gains from a pool of BLAS threads, which spin while they wait.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
