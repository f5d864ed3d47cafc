"""Carries out a request in this process or on a server, showing its progress."""

import contextlib
import json
import signal
import threading
import time
import uuid
from collections.abc import Callable, Iterator
from typing import Any

import click
import httpx

from lotmodels.core.control import Control
from lotmodels.core.progress import Progress
from lotmodels.solver import dispatch
from lotmodels.solver.console import run_watched

from ..documents.parsing import validate_request
from ..errors import InvalidRequestError, NotFoundError

Document = dict[str, Any]
Show = Callable[[Document], None]

# Long enough for a server to restart.
_RETRY_SECONDS = 30


@contextlib.contextmanager
def ctrl_c() -> Iterator[threading.Event]:
    """The first Ctrl-C sets the event; a second ends the process."""
    pressed = threading.Event()

    def on_press(*_: object) -> None:
        pressed.set()
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    previous = signal.signal(signal.SIGINT, on_press)
    try:
        yield pressed
    finally:
        signal.signal(signal.SIGINT, previous)


def in_this_process(document: Document, show: Show, stop: threading.Event) -> Document:
    """The result of the request `document`. `show` gets the progress; setting `stop` cancels the run."""
    request = validate_request(document)
    show({"phase": "loading kernels (compiled at first use)"})
    dispatch.precompile(request.problem.kind, request.problem)
    control = Control(request.budget, threads=request.budget.workers)

    def watch(progress: Progress) -> None:
        if stop.is_set():
            control.cancel()
        show(progress.model_dump(exclude={"best_solution"}))

    return run_watched(request, control, watch).model_dump(mode="json")


def call(client: httpx.Client, method: str, path: str, retry_seconds: float, **options: Any) -> Document:
    deadline = time.monotonic() + retry_seconds
    while True:
        try:
            response = client.request(method, path, **options)
            if response.status_code != 503 or time.monotonic() > deadline:
                break
        except httpx.TransportError as error:
            if time.monotonic() > deadline:
                raise click.ClickException(f"Cannot reach {client.base_url}: {error}") from None
        time.sleep(0.5)
    if response.status_code == 204:
        return {}
    try:
        body: Document = response.json()
        if response.is_success and body.keys() & {"id", "items", "changes", "problem", "result"}:
            return body
        detail = body["detail"]
    except (ValueError, KeyError, TypeError, AttributeError):
        raise click.ClickException(
            f"{client.base_url} answered {response.status_code}, but not as Lotwise does."
        ) from None
    if response.status_code == 404 and "/problems/" in path:
        raise NotFoundError(detail)
    raise (InvalidRequestError if response.status_code in (400, 413, 422) else click.ClickException)(detail)


def client_for(url: str, key: str | None, timeout: float = 30) -> httpx.Client:
    try:
        headers = {"Authorization": f"Bearer {key.strip()}"} if key else {}
        return httpx.Client(base_url=url, headers=headers, timeout=timeout)
    except (httpx.InvalidURL, UnicodeError) as error:
        raise click.UsageError(f"Check --server and --key: {error}") from None


def on_server(
    document: Document, url: str, key: str | None, show: Show, stop: threading.Event
) -> Document | None:
    """As `in_this_process`, or None if the run was stopped before it had a solution."""
    with client_for(url, key) as client:
        once = {"Idempotency-Key": uuid.uuid4().hex, "Content-Type": "application/json"}
        run = call(client, "POST", "/v1/runs", 1, content=json.dumps(document), headers=once)
        path = f"/v1/runs/{run['id']}"
        click.echo(f"Run {run['id']}", err=True)
        while run["status"] in ("queued", "running"):
            show(run["progress"] if run["status"] == "running" else {"phase": "queued"})
            if stop.is_set():
                run = call(client, "POST", f"{path}/cancel", _RETRY_SECONDS)
            else:
                run = call(client, "GET", path, _RETRY_SECONDS, params={"wait": 0.5})
    if run["result"] is None and not stop.is_set():
        raise click.ClickException(run["error"]["message"] if run["error"] else "The run was cancelled.")
    result: Document | None = run["result"]
    return result
