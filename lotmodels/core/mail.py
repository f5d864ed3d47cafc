"""What passes between the workers of one run: notes of JSON values and arrays, through a mailbox."""

import io
import json
from collections.abc import Mapping
from typing import Any, Protocol

import numpy as np

Note = dict[str, Any]
"""Each value is plain JSON or an array."""

_PLAIN = "plain values"


class Mailbox(Protocol):
    """One end of the lines between a run's lead and its helpers. A line has its helper's name.

    A line holds one message each way, so a new one replaces one that is not yet read. Calls may be slow.
    """

    def send(self, messages: Mapping[str, bytes]) -> bool:
        """False if it should be tried again."""

    def receive(self) -> dict[str, bytes]:
        """The messages that have come since the last call."""


def encode(note: Note) -> bytes:
    arrays = {name: value for name, value in note.items() if isinstance(value, np.ndarray)}
    plain = json.dumps({name: value for name, value in note.items() if name not in arrays})
    arrays[_PLAIN] = np.frombuffer(plain.encode(), np.uint8)
    file = io.BytesIO()
    np.savez(file, **arrays)  # type: ignore[arg-type]
    return file.getvalue()


def decode(message: bytes) -> Note:
    with np.load(io.BytesIO(message), allow_pickle=False) as file:
        arrays = dict(file)
    return {**json.loads(arrays.pop(_PLAIN).tobytes()), **arrays}
