"""Keeps Python's garbage collector from taking a run's budget."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_RARELY = 1000


@contextmanager
def rare_full_collections() -> Iterator[None]:
    """A large plan is a million objects, and scanning them again and again takes seconds."""
    young, middle, old = gc.get_threshold()
    gc.set_threshold(young, middle, _RARELY)
    try:
        yield
    finally:
        gc.set_threshold(young, middle, old)
