"""What this process has seen of the database's willingness to write."""

import math
from time import monotonic

PROBE_SECONDS = 1
# A probe's interval, with time to spare for a slow one.
_MEMORY_SECONDS = 2.5 * PROBE_SECONDS
# After an outage, living workers need a moment to renew the leases that ran out in it.
_RENEWING_SECONDS = 2


class WriteHistory:
    def __init__(self) -> None:
        self._refused_at = self._probed_at = -math.inf
        self._passing_since = math.inf

    def note_refusal(self) -> None:
        """The database answered, but is read-only or full."""
        self._refused_at = monotonic()
        self._passing_since = math.inf

    def note_probe(self, passed: bool) -> None:
        now = monotonic()
        if not passed:
            self._passing_since = math.inf
        elif now - self._probed_at > _MEMORY_SECONDS:
            self._passing_since = now
        else:
            self._passing_since = min(self._passing_since, now)
        self._probed_at = now

    @property
    def refused(self) -> bool:
        """Whether a write was refused just now. A full disk may refuse large ones and pass the probe."""
        return monotonic() - self._refused_at < _MEMORY_SECONDS

    @property
    def steady(self) -> bool:
        """Whether writes have passed for so long that a lease which has run out is the worker's fault."""
        now = monotonic()
        return now - self._passing_since >= _RENEWING_SECONDS and now - self._probed_at <= _MEMORY_SECONDS
