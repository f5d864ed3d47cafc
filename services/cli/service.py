"""`lotwise serve` and `lotwise worker`."""

import contextlib
import signal
import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from ..config.logs import configure_logging
from ..config.loopback import is_loopback
from .startup import open_database, read_settings

if TYPE_CHECKING:
    from ..queue.protocol import Queue

# Postgres may be starting beside us.
_RETRY_SECONDS = 60


def _queue(broker_url: str | None) -> contextlib.AbstractContextManager["Queue"]:
    if broker_url:
        from ..queue.broker import BrokerQueue

        return contextlib.nullcontext(BrokerQueue(broker_url))
    from ..queue.local import LocalQueue

    return contextlib.closing(LocalQueue())


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="Any but loopback needs an API key.")
@click.option("--port", default=8000, show_default=True, type=click.IntRange(0, 65535))
def serve(host: str, port: int) -> None:
    """Serve the API: with SQLite and its own worker, or alone if Postgres and Redis are configured."""
    from ..store.keys import any_made

    settings = read_settings()
    configure_logging(settings.log_level)
    database = open_database(settings, _RETRY_SECONDS if settings.database_url else 0)
    with database.reading() as tx:
        if not is_loopback(host) and not any_made(tx):
            raise click.UsageError(
                f"Without API keys the service binds only to loopback, not to {host}. "
                "Make a key first: lotwise keys create"
            )
    # uvicorn raises the signal again once it has shut down; the worker must still be stopped then.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: sys.exit(0))
    with _queue(settings.broker_url) as queue:
        # Only now, so that the embedded worker starts beside these imports.
        from ..api import server

        server.serve(settings, database, queue, host, port)


@click.command()
@click.option(
    "--alive-file",
    type=click.Path(dir_okay=False, path_type=Path),
    help="A file to touch every second while ready and healthy, for a health check.",
)
def worker(alive_file: Path | None) -> None:
    """Execute runs from the Redis queue."""
    settings = read_settings()
    if not settings.broker_url:
        raise click.UsageError(
            "A worker needs LOTWISE_DATABASE_URL and LOTWISE_BROKER_URL. "
            "Without them, `lotwise serve` has its own."
        )
    configure_logging(settings.log_level)
    from ..worker.start import start_worker

    open_database(settings, _RETRY_SECONDS).engine.dispose()
    start_worker(settings, alive_file)
