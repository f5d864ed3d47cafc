"""The life of a slot's process: take runs from Celery, or straight from the embedded database."""

import os
import select
import signal
import threading
import time
from collections.abc import Callable

from ..config.settings import Settings
from ..queue import broker
from .execute import Executor
from .slot import Slot


def consume(settings: Settings, slot: Slot, wakeup_pipe: int) -> None:
    """In embedded mode, the supervisor writes to `wakeup_pipe` whenever a run is submitted."""
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: slot.stop_within(settings.shutdown_seconds))
    executor = Executor(settings, slot)
    busy = threading.Lock()

    def execute(run_id: str | None) -> None:
        with busy:
            if not slot.stopping:
                executor.take_turn(run_id)

    threading.Thread(target=_exit_when_told, args=(slot, busy), daemon=True).start()
    if settings.broker_url:
        _from_broker(settings.broker_url, slot, execute)
    else:
        _from_database(executor, wakeup_pipe, execute)


def _exit_when_told(slot: Slot, busy: threading.Lock) -> None:
    while True:
        time.sleep(0.1)
        if os.getppid() != slot.supervisor_pid:
            slot.stop_within(0)
        if slot.stopping and busy.acquire(blocking=False):
            # Nothing needs saving between runs: a message taken but not claimed is published again.
            os._exit(0)


def _from_broker(broker_url: str, slot: Slot, execute: Callable[[str], None]) -> None:
    app = broker.celery_app(broker_url)
    app.task(name=broker.TASK)(execute)
    # The solo pool runs a task in this very process, which the supervisor forked with kernels loaded.
    app.WorkController(
        hostname=f"lotwise@{slot.name}",
        pool_cls="solo",
        concurrency=1,
        queues=[broker.queue_name(lane) for lane in slot.lanes],
        without_gossip=True,
        without_mingle=True,
        without_heartbeat=True,
    ).start()


def _from_database(executor: Executor, wakeup_pipe: int, execute: Callable[[None], None]) -> None:
    while not executor.slot.stopping:
        if executor.has_work():
            execute(None)
        elif select.select([wakeup_pipe], [], [], 0.5)[0]:
            os.read(wakeup_pipe, 4096)
