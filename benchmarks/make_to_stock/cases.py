"""The reference cases, and the means to run jobs on both cores."""

import json
import os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from lotmodels.solver.dispatch import precompile

CASES = json.loads((Path(__file__).parents[2] / "tests/cases/make_to_stock.json").read_text())


def side_by_side(function, jobs, processes):
    """Yield function(job) in order, from single-threaded processes."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with ProcessPoolExecutor(processes, get_context("spawn"), precompile, ("make_to_stock",)) as pool:
        try:
            yield from pool.map(function, jobs)
        finally:
            pool.shutdown(cancel_futures=True)
