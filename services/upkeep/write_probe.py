"""Writes to the database every second, so that an idle API too knows when it cannot."""

import asyncio
import logging

from ..errors import UnavailableError
from ..store import workers
from ..store.database import Database, new_id
from ..store.write_history import PROBE_SECONDS

log = logging.getLogger(__name__)


def probe(database: Database) -> None:
    """Adds a row and removes it: nobody sees that, but it must reach the disk."""
    name, passed = new_id(), False
    try:
        with database.writing() as tx:
            workers.report(tx, name, slots=0, healthy=False)
            workers.withdraw(tx, name)
        passed = True
    except UnavailableError:
        pass
    except Exception:
        log.exception("the write probe failed")
    database.writes.note_probe(passed)


async def keep_probing(database: Database) -> None:
    while True:
        await asyncio.to_thread(probe, database)
        await asyncio.sleep(PROBE_SECONDS)
