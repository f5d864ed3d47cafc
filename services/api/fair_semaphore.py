"""Sharing a few places among tenants, within one process."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from weakref import WeakValueDictionary


class FairSemaphore:
    """A tenant holds or awaits one place at a time, so its next call goes behind the other tenants'."""

    def __init__(self, places: int) -> None:
        self._places = asyncio.Semaphore(places)
        self._lines: WeakValueDictionary[str, asyncio.Lock] = WeakValueDictionary()

    @asynccontextmanager
    async def take(self, tenant: str) -> AsyncIterator[None]:
        line = self._lines.setdefault(tenant, asyncio.Lock())
        async with line, self._places:
            yield
