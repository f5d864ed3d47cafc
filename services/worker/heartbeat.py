"""The thread beside a solver that stores its progress, renews its lease and passes on a cancel."""

import contextvars
import logging
import threading

from lotmodels.core.control import Control
from lotmodels.core.schema import Schema

from ..errors import UnavailableError
from ..store import attempts
from ..store.database import Database
from .slot import Slot

log = logging.getLogger(__name__)

INTERVAL_SECONDS = 0.25


class Heartbeat:
    def __init__(self, database: Database, lease: attempts.Lease, slot: Slot) -> None:
        self.control = Control()
        self.handing_back = False
        self._database, self._lease, self._slot = database, lease, slot
        self._stored_points = 0
        self._stored_solution: Schema | None = None
        self._reported_solution: Schema | None = None
        self._done = threading.Event()
        self._thread = threading.Thread(
            target=contextvars.copy_context().run, args=(self._beat,), daemon=True
        )

    def __enter__(self) -> "Heartbeat":
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        self._thread.join()

    def report(self) -> attempts.Report:
        """What is not stored yet."""
        progress = self.control.progress()
        solution = progress.best_solution if progress.best_solution is not self._stored_solution else None
        self._reported_solution = progress.best_solution
        return attempts.Report(
            progress=progress.model_dump(mode="json", exclude={"best_solution"}),
            best_solution=None if solution is None else solution.model_dump(mode="json"),
            points=[point.model_dump(mode="json") for point in self.control.points[self._stored_points :]],
        )

    def _beat(self) -> None:
        while not self._done.wait(INTERVAL_SECONDS):
            if self._slot.must_hand_back:
                self.handing_back = True
                self.control.cancel()
            report = self.report()
            try:
                with self._database.writing() as tx:
                    run = attempts.renew(tx, self._lease, report)
            except UnavailableError:
                continue  # The search goes on; its progress is stored once the database is back.
            except attempts.LeaseLostError:
                self.control.cancel()
                continue
            self._stored_points += len(report.points)
            self._stored_solution = self._reported_solution
            if run["cancel_requested"]:
                self.control.cancel()
