"""The helpers of a run, as its lead sees them.

Helpers come and go at any moment. So the lead hands work only to those that are idle, waits for an answer no
longer than it can afford, and must do without one that does not come.
"""

import functools
import itertools
import math
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from .mail import Mailbox, Note, decode, encode

Jobs = Mapping[str, Callable[[Note], Note]]
"""What a helper can do, by name: each takes a task and gives the answer."""

BRIEF = "brief"
"""The job of reading the request and preparing for it, which comes before any other."""

# Seconds between looks into the mailbox.
_LEAST_PAUSE, _LONGEST_PAUSE = 0.003, 0.05
_SECONDS_UNTIL_LOST = 2.0


@dataclass(eq=False)
class Task:
    """A job that one helper has been given."""

    number: int
    job: str
    due: float
    """When its answer is expected, by `time.perf_counter`."""
    answer: Note | None = None
    answered: threading.Event = field(default_factory=threading.Event)


class Team:
    """A thread of its own carries the mail, so that a slow mailbox never holds up the solver."""

    def __init__(self, mailbox: Mailbox) -> None:
        self.took_part: set[str] = set()
        """The helpers that have done some work."""
        self._mailbox = mailbox
        self._numbers = itertools.count(1)
        self._brief: Callable[[], Note] | None = None
        self._briefed: set[str] = set()
        self._tasks: dict[str, Task | None] = {}
        self._outbox: dict[str, Note] = {}
        self._closed = False
        self._lock, self._wake = threading.RLock(), threading.Event()

    def __enter__(self) -> "Team":
        threading.Thread(target=self._carry_mail, name="team", daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._closed = True
        self._wake.set()

    def brief(self, note: Callable[[], Note]) -> None:
        """From now on each helper is told this before it counts as idle. `note` is called when one is."""
        with self._lock:
            self._brief, self._briefed = functools.cache(note), set()
        self._wake.set()

    @property
    def size(self) -> int:
        """The helpers that have reported, but for those whose answer is so late that they may be lost."""
        lost_if_due = time.perf_counter() - _SECONDS_UNTIL_LOST
        with self._lock:
            return sum(task is None or task.due > lost_if_due for task in self._tasks.values())

    def idle(self) -> list[str]:
        """The helpers that can take a job now."""
        with self._lock:
            return [name for name, task in self._tasks.items() if task is None and name in self._briefed]

    def assign(self, helper: str, job: str, note: Note, seconds: float = math.inf) -> Task:
        """Hands an idle helper a job of about that length, and returns at once.

        The note's arrays must not change afterwards.
        """
        with self._lock:
            task = self._tasks[helper] = Task(next(self._numbers), job, time.perf_counter() + seconds)
            self._outbox[helper] = {**note, "task": task.number, "job": job, "seconds": seconds}
        self._wake.set()
        return task

    def _carry_mail(self) -> None:
        while not self._closed:
            self._wake.clear()
            self._send()
            for helper, message in self._mailbox.receive().items():
                self._take(helper, decode(message))
            self._brief_newcomers()
            self._wake.wait(self._pause())

    def _pause(self) -> float:
        """The nearer an answer is to being due, the sooner the next look."""
        with self._lock:
            distances = [abs(task.due - time.perf_counter()) for task in self._tasks.values() if task]
        return min(max(min(distances, default=math.inf) / 4, _LEAST_PAUSE), _LONGEST_PAUSE)

    def _send(self) -> None:
        with self._lock:
            notes = dict(self._outbox)
        if notes and self._mailbox.send({helper: encode(note) for helper, note in notes.items()}):
            with self._lock:
                for helper, note in notes.items():
                    if self._outbox.get(helper) is note:
                        del self._outbox[helper]

    def _take(self, helper: str, answer: Note) -> None:
        with self._lock:
            task = self._tasks.setdefault(helper, None)
            if task is None or task.number != answer["task"]:
                return
            self._tasks[helper], task.answer = None, answer
            if task.job != BRIEF:
                self.took_part.add(helper)
        task.answered.set()

    def _brief_newcomers(self) -> None:
        with self._lock:
            brief, briefed = self._brief, self._briefed
            newcomers = [name for name, task in self._tasks.items() if task is None and name not in briefed]
        if brief is not None:
            for helper in newcomers:
                self.assign(helper, BRIEF, brief())
                briefed.add(helper)
