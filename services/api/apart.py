"""Keeps a call with a large body, or on a large stored problem, from holding up the other calls."""

import importlib
import inspect
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from fastapi.concurrency import run_in_threadpool

from lotmodels.core.schema import UNSTORABLE

from ..config.settings import Settings
from ..documents.parsing import read_json
from ..side_process import LARGE_BYTES, in_side_process
from ..store import sizes
from ..store.database import Database
from ..store.runs import Ticket
from .context import Body, Context, Document, UnreadBody
from .waiting import Waiting

T = TypeVar("T")


class _Outbox:
    """The queue of a side process. The API's own process publishes what it has collected."""

    def __init__(self) -> None:
        self.tickets: list[Ticket] = []

    def publish(self, tickets: Sequence[Ticket]) -> None:
        self.tickets += tickets

    restore = publish

    def why_not_ready(self) -> str | None:
        return None


def _work_alone(
    settings: Settings,
    database: Database,
    work: Callable[..., T],
    raw: bytes | None,
    arguments: dict[str, Any],
) -> tuple[T, list[Ticket]]:
    outbox, document = _Outbox(), {} if raw is None else {"document": read_json(raw)}
    service = Context(settings, database, outbox, Waiting(database))
    return work(service=service, **arguments, **document), outbox.tickets


def _names_something_large(service: Context, arguments: dict[str, Any]) -> bool:
    tenant, run_id = arguments["tenant"], arguments.get("run_id")
    # A schedule names its problem in the body.
    problem_id = arguments.get("problem_id") or arguments.get("document", {}).get("problem_id")
    is_id = isinstance(problem_id, str) and not UNSTORABLE.search(problem_id)
    if not (run_id or is_id):
        return False
    with service.database.peeking() as tx:
        size = sizes.of_request(tx, tenant, run_id) if run_id else sizes.of_problem(tx, tenant, problem_id)
    return size > LARGE_BYTES


async def run_apart(
    work: Callable[..., T], service: Context, document: Body | None = None, **arguments: Any
) -> T:
    """Calls `work` with these arguments and the parsed `document`, in a thread or a side process.

    A side process is for a large `document`, or a `problem_id` or `run_id` that names something large. There
    are few of them, and each `tenant` takes its turn.
    """

    def here() -> list[T]:
        parsed = {**arguments, "document": read_json(document.read())} if document else arguments
        return [] if _names_something_large(service, parsed) else [work(service=service, **parsed)]

    def elsewhere() -> T:
        raw = document.read() if document else None
        answer: T
        answer, tickets = in_side_process(_work_alone, service.settings, work, raw, arguments)
        if tickets:
            service.queue.publish(tickets)
        return answer

    if not (document and document.size > LARGE_BYTES) and (answers := await run_in_threadpool(here)):
        return answers[0]
    async with service.side_processes.take(arguments["tenant"]):
        return await run_in_threadpool(elsewhere)


class _Undecorated:
    """A route's own function. pickle would find the decorated one under its name."""

    def __init__(self, route: Callable[..., Any]) -> None:
        self._module, self._name = route.__module__, route.__name__

    def __call__(self, **arguments: Any) -> Any:
        return getattr(importlib.import_module(self._module), self._name).undecorated(**arguments)


def apart(route: Callable[..., Any]) -> Callable[..., Any]:
    """Puts a whole route through `run_apart`. It takes `service` and `tenant`, and is no coroutine."""

    async def endpoint(**arguments: Any) -> Any:
        return await run_apart(_Undecorated(route), **arguments)

    signature = inspect.signature(route)
    parameters = [
        each.replace(annotation=UnreadBody) if each.annotation is Document else each
        for each in signature.parameters.values()
    ]
    endpoint.__name__, endpoint.__doc__ = route.__name__, route.__doc__
    vars(endpoint).update(__signature__=signature.replace(parameters=parameters), undecorated=route)
    return endpoint
