"""What the routes share, and the parameters that several of them take."""

import hashlib
import json
from collections import Counter
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from typing import IO, Annotated, Any

from fastapi import Depends, Header, Path, Query, Request
from fastapi.concurrency import run_in_threadpool

from ..config.settings import Settings
from ..documents.parsing import read_json
from ..errors import TooLargeError
from ..queue.protocol import Queue
from ..side_process import LARGE_BYTES
from ..store import keys
from ..store.database import Database
from ..store.owned import Idempotency
from .fair_semaphore import FairSemaphore
from .waiting import Waiting

# Handing a body of this size to a thread takes longer than parsing it.
_TINY_BYTES = 2**14


def _two_places() -> FairSemaphore:
    """They bound the memory, and one tenant, who holds at most one, never keeps another waiting."""
    return FairSemaphore(places=2)


@dataclass
class Context:
    settings: Settings
    database: Database
    queue: Queue
    waiting: Waiting
    keys_seen: bool = False
    side_processes: FairSemaphore = field(default_factory=_two_places)
    importing: FairSemaphore = field(default_factory=_two_places)
    open_imports: Counter[str] = field(default_factory=Counter)
    """The number of imports under way, by tenant."""

    def has_keys(self) -> bool:
        """Whether any API key was ever made. A yes is cached, since keys are revoked but never deleted."""
        if not self.keys_seen:
            with self.database.peeking() as tx:
                self.keys_seen = keys.any_made(tx)
        return self.keys_seen


async def _context(request: Request) -> Context:
    context: Context = request.app.state.context
    return context


Service = Annotated[Context, Depends(_context)]


@dataclass(frozen=True)
class Body:
    """A JSON body. A large one waits in a temporary file, so that many of them take no memory."""

    file: IO[bytes]
    size: int

    def read(self) -> bytes:
        self.file.seek(0)
        return self.file.read() or b"{}"


@asynccontextmanager
async def _received(request: Request, megabytes: float) -> AsyncIterator[Body]:
    """Stops reading at the limit, whether or not the length was declared."""
    limit, size = int(megabytes * 2**20), 0
    refusal = TooLargeError(f"The body is larger than the limit of {megabytes:g} MB for this call.")
    if int(request.headers.get("content-length") or 0) > limit:
        raise refusal
    with SpooledTemporaryFile(LARGE_BYTES) as file:
        async for chunk in request.stream():
            size += file.write(chunk)
            if size > limit:
                raise refusal
        yield Body(file, size)


async def _unread_body(request: Request, service: Service) -> AsyncIterator[Body]:
    async with _received(request, service.settings.max_body_mb) as body:
        yield body


UnreadBody = Annotated[Body, Depends(_unread_body)]
"""For `run_apart`, which parses it."""


async def _document(request: Request, service: Service) -> dict[str, Any]:
    """A route that takes large bodies is marked `apart`, and does not come here."""
    async with _received(request, min(service.settings.max_body_mb, LARGE_BYTES / 2**20)) as body:
        if body.size <= _TINY_BYTES:
            return read_json(body.read())
        return await run_in_threadpool(read_json, body.read())


# Bodies are read here and not by FastAPI, which would parse them on the event loop, and before the
# caller is known. List this parameter after the tenant, and name its schema with `spec.json_body`.
Document = Annotated[dict[str, Any], Depends(_document)]


@dataclass(frozen=True)
class Repeatable:
    """A call that may have come with an Idempotency-Key."""

    key: str | None
    path: str

    def idempotency(self, document: dict[str, Any]) -> Idempotency | None:
        if self.key is None:
            return None
        call = json.dumps([self.path, document], sort_keys=True)
        return Idempotency(self.key, hashlib.sha256(call.encode()).hexdigest())


async def _repeatable(
    request: Request,
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            max_length=255,
            description="Your unique name for this request. Repeating it returns what the first made.",
        ),
    ] = None,
) -> Repeatable:
    return Repeatable(idempotency_key, request.scope["path"])


MayRepeat = Annotated[Repeatable, Depends(_repeatable)]

NO_NUL = r"^[^\x00]*$"
PathId = Annotated[str, Path(max_length=200, pattern=NO_NUL)]
Wait = Annotated[float, Query(ge=0, le=3600, description="Seconds to wait for the end before answering.")]
Cursor = Annotated[str | None, Query(max_length=100, description="The `next_cursor` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=1000, description="The most entries in a page.")]
