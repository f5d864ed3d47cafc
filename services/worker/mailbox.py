"""The mail between a run's lead and its helpers. It goes by the database, which is always there."""

import contextlib
from collections.abc import Mapping

from ..errors import UnavailableError
from ..store import helpers
from ..store.database import Database


class StoredMailbox:
    def __init__(self, database: Database, reader: str, sends: str, receives: str) -> None:
        self._database, self._reader, self._sends, self._receives = database, reader, sends, receives
        self._stamps: dict[str, str] = {}

    @classmethod
    def of_lead(cls, database: Database, token: str) -> "StoredMailbox":
        return cls(database, token, sends=helpers.TASK, receives=helpers.ANSWER)

    @classmethod
    def of_helper(cls, database: Database, helper_id: str) -> "StoredMailbox":
        return cls(database, helper_id, sends=helpers.ANSWER, receives=helpers.TASK)

    def send(self, messages: Mapping[str, bytes]) -> bool:
        try:
            with self._database.writing() as tx:
                helpers.write(tx, self._sends, messages)
        except UnavailableError:
            return False
        return True

    def receive(self) -> dict[str, bytes]:
        rows = []
        with contextlib.suppress(UnavailableError), self._database.peeking() as tx:
            rows = helpers.unread(tx, self._receives, self._reader, self._stamps.values())
        self._stamps.update((row["helper_id"], row["stamp"]) for row in rows)
        return {row["helper_id"]: row["body"] for row in rows}
