"""Tells a slot that keeps crashing from one that met a bad run."""

_LONGEST_PAUSE_SECONDS = 30
# A slot that lives this long is sound, even if it gets no run to prove that.
PROVEN_AFTER_SECONDS = 60


class Crashes:
    """The crashes in a row of the processes in one of a worker's places."""

    def __init__(self, max_attempts: int) -> None:
        self.count = 0
        # One bad run can crash each of its attempts, and must not get a sound worker restarted.
        self._excused = max_attempts

    @property
    def too_many(self) -> bool:
        return self.count > self._excused + 1

    @property
    def pause_seconds(self) -> float:
        """How long to wait before the next start."""
        unexcused = self.count - self._excused
        return min(_LONGEST_PAUSE_SECONDS, 2.0 ** min(unexcused - 2, 10)) if unexcused > 0 else 0
