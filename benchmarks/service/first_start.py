"""Seconds from a first start, with no compiled kernel, to a first answer with a budget of one second."""

import sys
import tempfile
import time
from pathlib import Path

from tests.stack.requests import example
from tests.stack.service import Lotwise

# A plan by the clock, a plan by periods, and lot sizes.
EXAMPLES = ("production_plan/calendar", "production_plan/basic", "make_to_order/basic")


def seconds_to_first_answer(name: str) -> float:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        service = Lotwise(Path(folder), slots=2)
        service.environment["LOTWISE_CACHE_DIR"] = f"{folder}/cache"
        started = time.monotonic()
        with service:
            request = {**example(name), "budget": {"seconds": 1}}
            run = service.client.post("/v1/runs?wait=600", json=request, timeout=None).json()
            assert run["status"] == "succeeded", run
            return time.monotonic() - started


if __name__ == "__main__":
    for name in sys.argv[1:] or EXAMPLES:
        print(f"{name}: {seconds_to_first_answer(name):.1f} s")
