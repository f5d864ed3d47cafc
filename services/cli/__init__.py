"""The `lotwise` command. Each subcommand imports the heavy parts that it needs, when it runs."""

import os

# Runs bring their own threads, and a worker's fork must not copy a BLAS thread pool. Set before numpy loads.
for _name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(_name, "1")
