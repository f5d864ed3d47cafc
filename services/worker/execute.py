"""Execute one run: claim it, solve it, store its end."""

import contextlib
import logging
import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from lotmodels import solving
from lotmodels.catalog import KINDS
from lotmodels.core.control import Control
from lotmodels.core.crew import Crew
from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import InvalidFieldsError
from lotmodels.core.request import Request
from lotmodels.core.result import Result
from lotmodels.reoptimize import Baseline, reoptimize, starting_from

from ..documents import validate_request
from ..errors import UnavailableError
from ..logs import current_run
from ..queue.broker import BrokerQueue
from ..scenarios import REFUSED, WARNING_MARK
from ..settings import Settings
from ..store import attempts, helpers, problems, run_parts, turns
from ..store.database import Database, Row, Transaction
from ..store.runs import Ticket
from ..store.tables import BEST_SOLUTION, LONG
from .heartbeat import Heartbeat
from .helping import help_run
from .mailbox import StoredMailbox
from .slot import Slot

log = logging.getLogger(__name__)

T = TypeVar("T")

# Of the budget. A run that ends sooner has had no need of more workers.
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class _Task:
    lease: attempts.Lease
    request: run_parts.StoredRequest
    best_so_far: Row | None
    baseline: Baseline | None
    min_gain: float
    workers: int


class _RefusedError(Exception):
    """A scenario's changes have made a problem that cannot be solved."""


def _built(stored: run_parts.StoredRequest) -> tuple[Request, list[str]]:
    """The request, and warnings for its result. A scenario of a large what-if is first checked here."""
    try:
        document, warnings = stored.build()
        return validate_request(document), [WARNING_MARK + each for each in warnings]
    except (InvalidFieldsError, InvalidInputError) as error:
        if stored.base is None:
            raise
        raise _RefusedError(error) from None


class Executor:
    def __init__(self, settings: Settings, slot: Slot) -> None:
        self.settings, self.slot = settings, slot
        self.database = Database(settings)

    def has_work(self) -> bool:
        """Whether `take_turn` would find any. It takes no write lock."""
        with contextlib.suppress(UnavailableError), self.database.reading() as tx:
            lanes, most = self.slot.lanes, self.settings.max_attempts
            return bool(turns.next_run(tx, lanes) or (LONG in lanes and helpers.vacancies(tx, most)))
        return False

    def take_turn(self, called_for: str | None) -> None:
        """Executes the run whose turn it is, or else helps with one, or else does nothing.

        So a message may come any number of times. Its run, `called_for`, only says which lane to look in.
        """
        reset = current_run.set(None)
        try:
            match self._write(lambda tx: self._take_work(tx, called_for)):
                case _Task() as task:
                    current_run.set(task.lease.run_id)
                    self._attempt(task)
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
        """Commits `change`. Waits out a database outage, so that a finished result is not thrown away."""
        while True:
            try:
                with self.database.writing() as tx:
                    return change(tx)
            except UnavailableError:
                if self.slot.must_hand_back:
                    raise
                time.sleep(0.5)

    def _take_work(self, tx: Transaction, called_for: str | None) -> _Task | helpers.Place | None:
        lane = called_for and turns.lane_of(tx, called_for)
        lanes = [lane] if lane else self.slot.lanes
        if run_id := turns.next_run(tx, lanes):
            return self._claim(tx, run_id)
        if LONG not in lanes:
            return None
        return helpers.join(tx, self.slot.name, self.settings.lease_seconds, self.settings.max_attempts)

    def _claim(self, tx: Transaction, run_id: str) -> _Task | None:
        lease = attempts.claim(tx, run_id, self.slot.name, self.settings.lease_seconds)
        if lease is None:
            return None
        run = attempts.held_run(tx, lease)
        return _Task(
            lease=lease,
            request=run_parts.stored_request(tx, run_id),
            best_so_far=run_parts.get(tx, run_id, BEST_SOLUTION),
            baseline=problems.baseline_for(tx, run),
            min_gain=run["min_gain"] or 0.0,
            workers=run["workers"],
        )

    def _attempt(self, task: _Task) -> None:
        log.info("run started", extra={"resumed": task.best_so_far is not None})
        result, error = None, None
        with Heartbeat(self.database, task.lease, self.slot) as heartbeat:
            try:
                solve = self._solve if task.workers == 1 else self._lead
                result = solve(task, heartbeat).model_dump(mode="json")
            except _RefusedError as refusal:
                error = {"code": REFUSED, "message": str(refusal)}
            except Exception as failure:
                log.exception("solver failed")
                error = {"code": "solver_error", "message": f"The solver failed: {failure!r}"[:1000]}
            finally:
                self.slot.expect_end_within(math.inf)
        report = heartbeat.report()
        if heartbeat.handing_back:
            self._write(lambda tx: attempts.hand_back(tx, task.lease, report))
            log.info("run handed back")
            return
        if result is not None and not heartbeat.control.cancelled:
            report.progress["fraction"] = 1.0
        status = self._write(lambda tx: attempts.finish(tx, task.lease, report, result, error))
        log.info("run ended", extra={"status": status})

    @cached_property
    def _queue(self) -> BrokerQueue | None:
        """The embedded slots need none: they look into the database themselves."""
        return BrokerQueue(self.settings.broker_url) if self.settings.broker_url else None

    def _lead(self, task: _Task, heartbeat: Heartbeat) -> Result:
        """As `_solve`, with whatever helpers answer the call."""
        if self._queue:
            self._queue.publish([Ticket(task.lease.run_id, LONG)] * (task.workers - 1))
        with Crew(StoredMailbox.of_lead(self.database, task.lease.token)) as crew:
            result = self._solve(task, heartbeat, crew)
        result.workers = min(1 + len(crew.took_part), task.workers)
        if result.workers < task.workers and heartbeat.control.used > _NEARLY_ALL:
            result.warnings.append(
                f"Only {result.workers} of the {task.workers} workers asked for took part: no more slots "
                "were idle, or the problem or the budget is too small. Add workers, or ask for fewer."
            )
        return result

    def _solve(self, task: _Task, heartbeat: Heartbeat, crew: Crew | None = None) -> Result:
        request, warnings = _built(task.request)
        if task.best_so_far is not None and KINDS[request.problem.kind].searches(request.algorithm.name):
            request = starting_from(request, task.best_so_far)
        control = heartbeat.control = Control(request.budget, self.settings.threads, crew)
        # Far beyond what any solver needs; past it the supervisor kills this process.
        self.slot.expect_end_within(1.5 * request.budget.time_limit + 2 * self.settings.lease_seconds)
        if task.baseline is not None:
            return reoptimize(request, task.baseline, task.min_gain, control)
        result = solving.run(request, control)
        result.warnings += warnings
        return result
