"""A slot is one process that executes one run at a time."""

import math
import multiprocessing
import os
import socket
import sys
import time
from collections.abc import Sequence

from ..store.database import new_id


def unique_name() -> str:
    return f"{socket.gethostname()}-{new_id()[:12]}"


class Slot:
    """What a slot shares with its supervisor. It uses no lock, since a killed process would keep it."""

    def __init__(self, lanes: Sequence[str], has_all_kernels: bool) -> None:
        self.lanes, self.has_all_kernels = lanes, has_all_kernels
        self.name = unique_name()
        self.supervisor_pid = os.getpid()
        self._stop_by = multiprocessing.RawValue("d", math.inf)
        self._due_by = multiprocessing.RawValue("d", math.inf)
        self._has_solved = multiprocessing.RawValue("b", False)

    def retire(self) -> None:
        """Take no further run, but end the present one."""
        self.stop_within(sys.float_info.max)

    def stop_within(self, seconds: float) -> None:
        """Take no further run, and hand back the present one unless it ends in time."""
        self._stop_by.value = min(self._stop_by.value, time.monotonic() + seconds)

    @property
    def stopping(self) -> bool:
        return bool(self._stop_by.value < math.inf)

    @property
    def must_hand_back(self) -> bool:
        return bool(time.monotonic() >= self._stop_by.value)

    def expect_end_within(self, seconds: float) -> None:
        """The supervisor kills the slot if it is still solving then. Infinity means that it has ended."""
        self._due_by.value = time.monotonic() + seconds
        if seconds == math.inf:
            self._has_solved.value = True

    @property
    def has_solved(self) -> bool:
        """Whether it has come through a search alive."""
        return bool(self._has_solved.value)

    @property
    def solving(self) -> bool:
        return bool(self._due_by.value < math.inf)

    @property
    def overdue(self) -> bool:
        return bool(time.monotonic() > self._due_by.value)
