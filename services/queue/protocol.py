"""What the API needs of either way to run."""

from collections.abc import Sequence
from typing import Protocol

from ..store.runs import Ticket


class Queue(Protocol):
    def publish(self, tickets: Sequence[Ticket]) -> None:
        """Tell the workers of committed runs. Never fails: what is lost here is published again."""

    def restore(self, waiting: Sequence[Ticket]) -> None:
        """Publish again as many messages as are missing for the runs that wait for a slot."""

    def why_not_ready(self) -> str | None:
        """Why runs cannot start now, if they cannot."""
