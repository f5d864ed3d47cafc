"""Execute one run: claim it, solve it, store its end."""

import contextlib
import logging
import math
import time
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from typing import TypeVar

from lotmodels.core.budget import Budget
from lotmodels.core.control import Control
from lotmodels.core.garbage_collection import rare_full_collections
from lotmodels.core.request import Request
from lotmodels.core.result import Result
from lotmodels.core.team import Team
from lotmodels.solver.compilation import precompile

from ..config.logs import current_run
from ..config.settings import Settings
from ..documents.scenarios import REFUSED
from ..errors import UnavailableError
from ..queue.broker import BrokerQueue
from ..store import attempts, fair_queue, helpers
from ..store.database import Database, Transaction
from ..store.runs import Ticket
from ..store.tables import LONG
from .heartbeat import Heartbeat
from .helping import help_run
from .mailbox import StoredMailbox
from .slot import Slot
from .task import RefusedError, Task, read_task, solve_task

log = logging.getLogger(__name__)

T = TypeVar("T")

# Of the budget. A run that ends sooner has had no need of more workers.
_NEARLY_ALL = 0.9
_DAY_SECONDS = 86_400


class _StoppedBeforeSolvingError(Exception):
    """The run was cancelled or handed back while its kernels were compiled."""


class Executor:
    def __init__(self, settings: Settings, slot: Slot) -> None:
        self.settings, self.slot = settings, slot
        self.database = Database(settings)

    def has_work(self) -> bool:
        """Whether `take_turn` would find any. It takes no write lock."""
        with contextlib.suppress(UnavailableError), self.database.reading() as tx:
            lanes, most = self.slot.lanes, self.settings.max_attempts
            return bool(
                fair_queue.next_run(tx, lanes) or (self._may_help(lanes) and helpers.vacancies(tx, most))
            )
        return False

    def _may_help(self, lanes: Sequence[str]) -> bool:
        return LONG in lanes and self.slot.has_all_kernels

    def take_turn(self, called_for: str | None) -> None:
        """Executes the run whose turn it is, or else helps with one, or else does nothing.

        So a message may come any number of times. Its run, `called_for`, only says which lane to look in.
        """
        reset = current_run.set(None)
        try:
            match self._write(lambda tx: self._take_work(tx, called_for)):
                case attempts.Lease() as lease:
                    current_run.set(lease.run_id)
                    with rare_full_collections():
                        self._attempt(lease)
                case helpers.Place() as place:
                    current_run.set(place.run_id)
                    help_run(self.settings, self.database, self.slot, place)
        except attempts.LeaseLostError:
            log.info("attempt dropped: the run is no longer this worker's")
        except UnavailableError:
            log.warning("attempt dropped: shutting down while the database is away")
        finally:
            current_run.reset(reset)

    def _write(self, change: Callable[[Transaction], T]) -> T:
        return self._patiently(self.database.writing, change)

    def _patiently(
        self, transaction: Callable[[], AbstractContextManager[Transaction]], step: Callable[[Transaction], T]
    ) -> T:
        """Waits out a database outage, so that a finished result is not thrown away."""
        while True:
            try:
                with transaction() as tx:
                    return step(tx)
            except UnavailableError:
                if self.slot.must_hand_back:
                    raise
                time.sleep(0.5)

    def _take_work(self, tx: Transaction, called_for: str | None) -> attempts.Lease | helpers.Place | None:
        lane = called_for and fair_queue.lane_of(tx, called_for)
        lanes = [lane] if lane else self.slot.lanes
        if run_id := fair_queue.next_run(tx, lanes):
            return attempts.claim(tx, run_id, self.slot.name, self.settings.lease_seconds)
        if not self._may_help(lanes):
            return None
        return helpers.join(tx, self.slot.name, self.settings.lease_seconds, self.settings.max_attempts)

    def _attempt(self, lease: attempts.Lease) -> None:
        task = self._patiently(self.database.reading, lambda tx: read_task(tx, lease.run_id))
        log.info("run started", extra={"resumed": task.best_so_far is not None})
        result, error = None, None
        with Heartbeat(self.database, lease, self.slot) as heartbeat:
            try:
                solved = (
                    self._solve(task, heartbeat) if lease.workers == 1 else self._lead(task, heartbeat, lease)
                )
                result = solved.model_dump(mode="json")
            except _StoppedBeforeSolvingError:
                pass
            except RefusedError as refusal:
                error = {"code": REFUSED, "message": str(refusal)}
            except Exception as failure:
                log.exception("solver failed")
                error = {"code": "solver_error", "message": f"The solver failed: {failure!r}"[:1000]}
            finally:
                self.slot.expect_end_within(math.inf)
        report = heartbeat.report()
        if heartbeat.handing_back:
            self._write(lambda tx: attempts.hand_back(tx, lease, report))
            log.info("run handed back")
            return
        if result is not None and not heartbeat.control.cancelled:
            report.progress["fraction"] = 1.0
        status = self._write(lambda tx: attempts.finish(tx, lease, report, result, error))
        log.info("run ended", extra={"status": status})

    @cached_property
    def _queue(self) -> BrokerQueue | None:
        """The embedded slots need none: they look into the database themselves."""
        return BrokerQueue(self.settings.broker_url) if self.settings.broker_url else None

    def _lead(self, task: Task, heartbeat: Heartbeat, lease: attempts.Lease) -> Result:
        """As `_solve`, with whatever helpers answer the call."""
        if self._queue:
            self._queue.publish([Ticket(lease.run_id, LONG)] * (lease.workers - 1))
        with Team(StoredMailbox.of_lead(self.database, lease.token)) as team:
            result = self._solve(task, heartbeat, team)
        result.workers = min(1 + len(team.took_part), lease.workers)
        if result.workers < lease.workers and heartbeat.control.used > _NEARLY_ALL:
            result.warnings.append(
                f"Only {result.workers} of the {lease.workers} workers asked for took part: no more slots "
                "were idle, or the problem or the budget is too small. Add workers, or ask for fewer."
            )
        return result

    def _await_kernels(self, request: Request, heartbeat: Heartbeat) -> None:
        heartbeat.control = waiting = Control(Budget(seconds=_DAY_SECONDS))
        waiting.phase = "loading kernels (compiled at first use)"
        precompile(request.problem.kind, request.problem, lambda: waiting.cancelled)
        if waiting.cancelled:
            raise _StoppedBeforeSolvingError

    def _solve(self, task: Task, heartbeat: Heartbeat, team: Team | None = None) -> Result:
        def control_for(request: Request) -> Control:
            if not self.slot.has_all_kernels:
                self._await_kernels(request, heartbeat)
            budget = request.budget
            # Far beyond what any solver needs; past it the supervisor kills this process.
            self.slot.expect_end_within(1.5 * budget.time_limit + 2 * self.settings.lease_seconds)
            heartbeat.control = Control(budget, self.settings.threads, team)
            return heartbeat.control

        return solve_task(task, control_for)
