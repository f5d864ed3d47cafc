"""What one call costs the service, and the other callers."""

import contextlib
import multiprocessing
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import psutil

from tests.stack.processes import eventually
from tests.stack.requests import problem
from tests.stack.service import Client, Lotwise

HEADERS = ["seconds", "MB more", "slowest bystander s"]


@dataclass(frozen=True)
class Cost:
    answer: Any
    seconds: float
    megabytes: float
    """The most that the API and its side processes held above what they held before."""
    bystander_seconds: float

    def cells(self) -> list[float]:
        return [self.seconds, self.megabytes, self.bystander_seconds]


def _call_often(url: str, key: str, started: Any, stop: Any, slowest: Any) -> None:
    """Reads and writes as the busy caller's own tenant, which shares its locks."""
    calls = [("GET", "/v1/runs?limit=1", None), ("PUT", "/v1/problems/bystander", {"problem": problem()})]
    with Client(url, key) as client:
        while not stop.is_set():
            for method, path, body in calls:
                began = time.perf_counter()
                client.request(method, path, json=body).raise_for_status()
                slowest.value = max(slowest.value, time.perf_counter() - began)
            started.set()
            time.sleep(0.02)


def _held(api: psutil.Process) -> float:
    """In MB, with pages that processes share counted once. Workers are left out."""
    processes = [api]
    for child in api.children():
        if "forkserver" in " ".join(child.cmdline()):
            processes += [child, *child.children()]
    total = 0
    for process in processes:
        with contextlib.suppress(psutil.NoSuchProcess):
            total += process.memory_full_info().pss
    return total / 2**20


def _watch_memory(pid: int, started: Any, stop: Any, most: Any) -> None:
    api = psutil.Process(pid)
    before = _held(api)
    started.set()
    while not stop.wait(0.04):
        most.value = max(most.value, _held(api) - before)


def measure(service: Lotwise, client: Client, action: Callable[[], Any]) -> Cost:
    """The watchers are processes, so that sending a large body from here does not slow them."""
    stop, slowest, most = multiprocessing.Event(), multiprocessing.Value("d"), multiprocessing.Value("d")
    watchers = []
    for watch, place, figure in (
        (_call_often, (service.url, client.key), slowest),
        (_watch_memory, (service.api.popen.pid,), most),
    ):
        started = multiprocessing.Event()
        watchers.append(multiprocessing.Process(target=watch, args=(*place, started, stop, figure)))
        watchers[-1].start()
        assert started.wait(60)
    try:
        began = time.perf_counter()
        answer = action()
        seconds = time.perf_counter() - began
    finally:
        stop.set()
        for watcher in watchers:
            watcher.join()
    assert not any(watcher.exitcode for watcher in watchers), "a bystander's call failed"
    return Cost(answer, seconds, most.value, slowest.value)


def warm_up(client: Client, body: bytes) -> None:
    """Waits until side processes start at once, as they do a few seconds after the service."""
    client.put("/v1/problems/warm-up", content=body).raise_for_status()


@contextlib.contextmanager
def without_solving(service: Lotwise) -> Iterator[None]:
    """Pauses the workers, which would take the cores that the API is measured on."""
    children = psutil.Process(service.api.popen.pid).children()
    workers = [child for child in children if "lotwise.worker" in child.cmdline()]
    workers += [psutil.Process(worker.popen.pid) for worker in service.workers]
    workers += [slot for worker in workers for slot in worker.children(recursive=True)]
    with service.database.writing():  # So that none is paused with SQLite's write lock in its hand.
        for worker in workers:
            worker.suspend()
        eventually(lambda: all(worker.status() == psutil.STATUS_STOPPED for worker in workers))
    try:
        yield
    finally:
        for worker in workers:
            with contextlib.suppress(psutil.NoSuchProcess):
                worker.resume()
