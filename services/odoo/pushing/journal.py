"""What a push has written so far, to tell if it stops half way."""

import contextlib
from collections.abc import Iterator

from ...spreadsheets.cell_text import listed
from ..connection import OdooError


class Journal:
    def __init__(self) -> None:
        self._done: dict[str, list[str]] = {}
        self._doing = ""

    @contextlib.contextmanager
    def step(self, what: str) -> Iterator[list[str]]:
        """The names that are added to the list count as written."""
        self._doing = what
        yield self._done.setdefault(what, [])

    def lines(self, limit: int) -> list[str]:
        return [f"{what}: {listed(names, str, limit)}." for what, names in self._done.items() if names]

    @contextlib.contextmanager
    def telling(self) -> Iterator[None]:
        try:
            yield
        except (OdooError, KeyboardInterrupt) as error:
            written = self.lines(1000) or ["Nothing before that."]
            raise OdooError(
                "\n".join(
                    [
                        str(error) or "Interrupted.",
                        f"The push stopped in the step {self._doing!r}, which may be written in part: an "
                        "order whose Source ends in 'unfinished' or 'withdrawn' is so. Written in full:",
                        *(f"  {line}" for line in written),
                        "Run it again, once Odoo is done with the last call. That doubles nothing.",
                    ]
                )
            ) from None
