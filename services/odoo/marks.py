"""How Lotwise knows its own orders in Odoo: by their field Source, which needs no addon and no further right.

The mark ends in a seal, a checksum of the order as Lotwise left it. So any later change shows.
"""

import hashlib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from urllib.parse import quote, unquote

from .scope import Scope

UNFINISHED, WITHDRAWN = "unfinished", "withdrawn"
"""In place of the seal while an order is being written, and once Lotwise cancels it."""
RULE_TAG = " [Lotwise "
"""In the name of a reordering rule that Lotwise has paused, before the scope."""


def seal_of(*content: object) -> str:
    return hashlib.sha256(repr(content).encode()).hexdigest()[:8]


def mark_start(scope: Scope) -> str:
    return f"Lotwise {scope} ["


@dataclass(frozen=True)
class Mark:
    runs: Sequence[str]
    """The `run_id` of each step."""
    seal: str
    bill: str = ""
    """A checksum of the bill that a manufacturing order was written from."""

    def text(self, scope: Scope) -> str:
        runs = " ".join(quote(run, safe="") for run in self.runs)
        return f"{mark_start(scope)}{runs}] {self.seal}{'/' * bool(self.bill)}{self.bill}"


def mark_in(origin: str | None, scope: Scope) -> Mark | None:
    found = re.match(re.escape(mark_start(scope)) + r"([^\]]*)\] (\w+)/?(\w*)", origin or "")
    return Mark(tuple(map(unquote, found[1].split())), found[2], found[3]) if found else None
