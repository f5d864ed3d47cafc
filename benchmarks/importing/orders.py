"""Time and memory of the command and the route on large order lists, beside pandas.

python -m benchmarks.importing.orders [--rows N] [--repeats N] [--folder FOLDER]
"""

import argparse
import contextlib
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import psutil
from tabulate import tabulate

from tests.stack.service import Lotwise

from . import order_files

_FILES = {
    "plain.csv": order_files.write_plain,
    "german.csv": order_files.write_german,
    "orders.xlsx": order_files.write_workbook,
    "over-compressed.xlsx": order_files.write_over_compressed,
}


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    status: int
    output: bytes
    cpu_seconds: float


def _watch(process: psutil.Process, is_running: Callable[[], bool]) -> tuple[float, float]:
    """The seconds until it ends, and the peak MB of the process and its children, sampled every 10 ms."""
    started, peak = time.perf_counter(), 0
    while is_running():
        with contextlib.suppress(psutil.Error):
            peak = max(peak, _resident(process))
        time.sleep(0.01)
    return time.perf_counter() - started, peak / 2**20


def _resident(process: psutil.Process) -> int:
    return sum(each.memory_info().rss for each in [process, *process.children()])


def _cpu(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:4])


def _measure(*arguments: str | Path) -> Run:
    with tempfile.TemporaryFile() as output:
        before = psutil.Process().cpu_times()
        process = psutil.Popen([sys.executable, "-m", *arguments], stdout=output, stderr=subprocess.STDOUT)
        seconds, megabytes = _watch(process, lambda: process.poll() is None)
        output.seek(0)
        cpu = sum(psutil.Process().cpu_times()[2:4]) - sum(before[2:4])
        return Run(seconds, megabytes, process.returncode, output.read(), cpu)


def _post(service: Lotwise, path: Path) -> Run:
    """Memory is what the service takes on top of what it held before."""
    process = psutil.Process(service.api.popen.pid)
    idle, before = _resident(process) / 2**20, _cpu(process)
    with service.tenant() as client, ThreadPoolExecutor(1) as pool:
        answer = pool.submit(
            client.post, "/v1/imports/demand", files={"demand": path.read_bytes()}, timeout=200
        )
        seconds, megabytes = _watch(process, lambda: not answer.done())
    status = answer.result().status_code != 200
    return Run(seconds, megabytes - idle, status, answer.result().content, _cpu(process) - before)


def _check_agreement(ours: Run, peer: Run) -> None:
    if ours.status or peer.status:
        raise SystemExit((ours if ours.status else peer).output.decode())
    mine, theirs = (sorted(json.loads(run.output)["items"], key=lambda i: i["id"]) for run in (ours, peer))
    for one, other in zip(mine, theirs, strict=True):
        same = all(math.isclose(one[key], other[key], rel_tol=1e-9) for key in ("demand_mean", "demand_std"))
        if one["id"] != other["id"] or not same:
            raise SystemExit(f"Lotwise gives {one}, but pandas {other}")


def _compare(service: Lotwise, path: Path, repeats: int) -> list[list[object]]:
    runs: dict[str, list[Run]] = {"command": [], "route": [], "pandas": []}
    for _ in range(repeats):
        ours = _measure("lotwise", "import", "demand", path), _post(service, path)
        runs["command"].append(ours[0])
        runs["route"].append(ours[1])
        if "over-compressed" not in path.name:
            runs["pandas"].append(_measure("benchmarks.importing.pandas_peer", path))
            for each in ours:
                _check_agreement(each, runs["pandas"][-1])
        elif any(b"unpacks to" not in each.output for each in ours):
            raise SystemExit(f"{path} was not refused for its size")
    seconds = {way: statistics.median(run.seconds for run in own) for way, own in runs.items() if own}
    cpu = {way: statistics.median(run.cpu_seconds for run in runs[way]) for way in seconds}
    return [
        [
            way,
            seconds[way],
            cpu[way],
            max(run.megabytes for run in runs[way]),
            seconds[way] / seconds["pandas"] if runs["pandas"] else None,
        ]
        for way in seconds
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=500_000)
    parser.add_argument("--repeats", type=int, default=3, help="0 only writes the files")
    parser.add_argument("--folder", type=Path, help="keeps the files for the next run")
    options = parser.parse_args()
    table = []
    with tempfile.TemporaryDirectory() as scratch, Lotwise(Path(scratch)) as service:
        for name, write in _FILES.items():
            path = (options.folder or Path(scratch)) / f"{options.rows}-{name}"
            if not path.exists():
                write(path, options.rows)
            if options.repeats:
                table += [[name, *row] for row in _compare(service, path, options.repeats)]
    print(tabulate(table, ["file", "by", "s", "CPU s", "MB", "time ratio"], "github", floatfmt=".2f"))


if __name__ == "__main__":
    main()
