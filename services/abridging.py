"""Refusing a large production plan whose fields disagree, without building its orders.

Orders are most of such a problem, and building them takes seconds. No rule is met by having more of them,
so whatever is wrong with the problem that keeps only the first order of each list is wrong with the whole.
"""

import re

from .documents import read_json, validate_stored
from .outline import without_escapes

# The check holds the GIL, so more than this is left to a side process.
_MOST_BYTES = 2**20

_START_OF_ORDERS = re.compile(rb'"(?:demand|receipts)"\s*+:\s*+\[\s*+\{')


def _next_outside_strings(text: bytes, bracket: bytes, start: int) -> int:
    while text.count(b'"', start, at := text.index(bracket, start)) % 2:
        start = text.index(b'"', at) + 1
    return at


def _abridged(problem: bytes) -> bytes:
    """An order holds no list or object, so the next closing brackets are its own and its list's."""
    text, kept, start = without_escapes(problem), [], 0
    while orders := _START_OF_ORDERS.search(text, start):
        first_end = _next_outside_strings(text, b"}", orders.end()) + 1
        kept.append(problem[start:first_end])
        start = _next_outside_strings(text, b"]", first_end)
    return b"".join([*kept, problem[start:]])


def check_abridged(problem: bytes) -> None:
    """`problem` is in UTF-8, and each of its values is valid by itself."""
    abridged = _abridged(problem)
    if len(abridged) <= _MOST_BYTES:
        validate_stored({"problem": read_json(abridged)})
