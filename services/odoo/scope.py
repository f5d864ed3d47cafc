"""The part of an Odoo that one plan is for. A request's name holds it, so a push needs to be told nothing."""

import re
from dataclasses import dataclass
from datetime import datetime

from .connection import moment_of, text_of

_NAME = re.compile(r"Odoo (?P<warehouse>.+?)(?:: (?P<category>.+))?, read (?P<time>[-\d]+ [:\d]+) UTC")


@dataclass(frozen=True)
class Scope:
    warehouse: str | None = None
    """Its short name. None is the first."""
    category: str | None = None
    """Of the products that are planned, with all that they are made of. None is all."""

    def __str__(self) -> str:
        return f"{self.warehouse}: {self.category}" if self.category else str(self.warehouse)

    def request_name(self, read_at: datetime) -> str:
        return f"Odoo {self}, read {text_of(read_at)} UTC"


def scope_named(name: str | None) -> tuple[Scope, datetime] | None:
    """Of a request that was pulled, with the time of that by Odoo's clock."""
    found = _NAME.match(name or "")
    return (Scope(found["warehouse"], found["category"]), moment_of(found["time"])) if found else None
