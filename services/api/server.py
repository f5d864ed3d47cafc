"""Serves the application until a signal stops it."""

import gc
import socket

import uvicorn

from .. import side_process
from ..config.settings import Settings
from ..queue.protocol import Queue
from ..store.database import Database
from .app import create_app
from .context import Context
from .waiting import Waiting


class _Server(uvicorn.Server):
    def __init__(self, config: uvicorn.Config, waiting: Waiting) -> None:
        super().__init__(config)
        self._waiting = waiting

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        # Waiting callers get the run as it stands rather than a broken connection.
        self._waiting.close()
        await super().shutdown(sockets)


def serve(settings: Settings, database: Database, queue: Queue, host: str, port: int) -> None:
    context = Context(settings, database, queue, Waiting(database))
    context.has_keys()
    app = create_app(context)
    gc.freeze()  # Garbage collection would otherwise scan the many schemas, and stall requests.
    config = uvicorn.Config(
        app, host, port, log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=10
    )
    side_process.warm_up()
    _Server(config, context.waiting).run()
