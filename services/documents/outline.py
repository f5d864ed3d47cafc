"""Reading a large JSON text piece by piece, in little memory and without holding the GIL for long.

Parsed whole, 16 MB of JSON can take 400 MB. An outline marks the commas between entries, so that a run of
entries can be cut out and handed to the ordinary parser.
"""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pydantic_core

from .parsing import MAX_NESTING, malformed, not_unicode, repeated_key, too_deep, without_repeats

PIECE_BYTES = 2**14
_BLOCK_BYTES = 2**18
_OPENING = 255

_DEPTH_STEPS = bytes({"[": 1, "{": 1, "]": 255, "}": 255}.get(chr(code), 0) for code in range(256))
_SPACE = re.compile(rb"[ \t\r\n]*+")
_KEY = re.compile(rb'[ \t\r\n]*+("(?:[^"\\]++|\\.)*+")[ \t\r\n]*+:')


@dataclass(frozen=True)
class Unread:
    """A value that is too long to be parsed in one piece."""

    start: int
    end: int
    depth: int
    opening: str
    """Its first character: `[`, `{`, or that of a very long text or number."""


def _in_utf8(raw: bytes) -> bytes:
    if (encoding := json.detect_encoding(raw)) == "utf-8":
        return raw
    try:
        return raw.decode(encoding, "surrogatepass").encode(errors="surrogatepass")
    except UnicodeDecodeError as error:
        raise not_unicode(error.start) from None


def _without_escapes(text: bytes) -> bytes:
    """Of the same length, and with no quotation marks but those that begin and end strings."""
    return text.replace(b"\\\\", b"__").replace(b'\\"', b"__") if b"\\" in text else text


def _quickly(text: bytes) -> Any:
    """By a faster parser, which overlooks repeated keys. None where the standard one must judge."""
    try:
        parsed = pydantic_core.from_json(text)
    except ValueError:
        return None
    # A repeated key takes its colon with it.
    return parsed if pydantic_core.to_json(parsed).count(b":") == text.count(b":") else None


class Outline:
    def __init__(self, raw: bytes) -> None:
        self._text = _in_utf8(raw)
        self._marks = bytearray(len(self._text))
        """Outside strings: each comma's depth, and `_OPENING` for each opening bracket."""
        self._is_balanced = self._mark()

    def _mark(self) -> bool:
        text, marks = _without_escapes(self._text), np.frombuffer(self._marks, np.uint8)
        in_string, depth = False, 0
        for start in range(0, len(text), _BLOCK_BYTES):
            block = text[start : start + _BLOCK_BYTES]
            codes = np.frombuffer(block, np.uint8)
            outside = np.logical_xor.accumulate(codes == ord('"')) == in_string
            steps = np.frombuffer(block.translate(_DEPTH_STEPS), np.int8) * outside
            depths = np.cumsum(steps, dtype=np.int8) + np.int8(depth)
            # A depth moves in steps of one, so it leaves these bounds before it can overflow.
            if (astray := (depths > MAX_NESTING) | (depths < 0)).any():
                at = int(astray.argmax())
                raise too_deep() if depths[at] > 0 else self._malformed("Extra data", start + at)
            commas = depths.view(np.uint8) * ((codes == ord(",")) & outside)
            marks[start : start + len(block)] = commas | (steps == 1) * np.uint8(_OPENING)
            in_string, depth = not outside[-1], int(depths[-1])
        return depth == 0 and not in_string

    def _malformed(self, cause: str, at: int) -> Exception:
        line, column = self._text.count(b"\n", 0, at) + 1, at - self._text.rfind(b"\n", 0, at)
        return malformed(f"{cause}: line {line} column {column} (byte {at})")

    def _parse(self, start: int, end: int, opening: str = "", closing: str = "") -> Any:
        if self._is_balanced and (
            parsed := _quickly(opening.encode() + self._text[start:end] + closing.encode())
        ):
            return parsed
        try:
            piece = str(memoryview(self._text)[start:end], "utf-8", "surrogatepass")
        except UnicodeDecodeError as error:
            raise not_unicode(start + error.start) from None
        try:
            hook = without_repeats if self._is_balanced else None
            return json.loads(f"{opening}{piece}{closing}", object_pairs_hook=hook)
        except json.JSONDecodeError as error:
            before = piece[: max(error.pos - len(opening), 0)].encode(errors="surrogatepass")
            raise self._malformed(error.msg, start + len(before)) from None
        except ValueError as error:
            raise error if type(error) is not ValueError else malformed(str(error)) from None

    def _value(self, start: int, end: int, depth: int) -> Any:
        start = _SPACE.match(self._text, start, end).end()  # type: ignore[union-attr]
        while end > start and self._text[end - 1] in b" \t\r\n":
            tail = self._text[max(start, end - _BLOCK_BYTES) : end]
            end -= len(tail) - len(tail.rstrip(b" \t\r\n"))
        if end - start <= PIECE_BYTES:
            return self._parse(start, end)
        return Unread(start, end, depth, chr(self._text[start]))

    def root(self) -> Any:
        root = self._value(0, len(self._text), 1)
        if not self._is_balanced:
            # In a body that was cut off, fields would seem to be missing; the real fault comes first.
            self._find_fault(root)
        return root

    def _find_fault(self, value: Any) -> None:
        if isinstance(value, Unread) and value.opening not in "[{":
            self.plain(value)
        elif isinstance(value, Unread):
            for piece in self.pieces(value):
                if len(piece) == 1:
                    self._find_fault(*(piece.values() if isinstance(piece, dict) else piece))

    def plain(self, value: Unread) -> Any:
        """A very long text or number."""
        return self._parse(value.start, value.end)

    def text_of(self, value: Unread) -> bytes:
        return self._text[value.start : value.end]

    def length(self, container: Unread) -> int:
        return self._marks.count(container.depth, container.start, container.end) + 1

    def values_in(self, value: Unread) -> int:
        """About how many values it holds, at any depth."""
        return value.end - value.start - self._marks.count(0, value.start, value.end)

    def _one_entry(self, container: Unread, start: int, end: int) -> Any:
        if container.opening == "[":
            return [self._value(start, end, container.depth + 1)]
        if (key := _KEY.match(self._text, start, end)) is None:
            raise self._malformed("Expecting property name enclosed in double quotes, and ':'", start)
        if key.end(1) - key.start(1) > PIECE_BYTES:
            raise self._malformed("A key is far longer than any id or field", key.start(1))
        return {self._parse(*key.span(1)): self._value(key.end(), end, container.depth + 1)}

    def pieces(self, container: Unread) -> Iterator[Any]:
        """A list as short lists, or an object as small objects. A long entry comes alone, as `Unread`."""
        closing = "]" if container.opening == "[" else "}"
        is_closed = self._text[container.end - 1] == ord(closing)
        start, end, keys = container.start + 1, container.end - is_closed, set[str]()
        if is_closed and _SPACE.fullmatch(self._text, start, end):
            return
        while start <= end:
            near = start + PIECE_BYTES
            if (cut := end if end <= near else self._marks.rfind(container.depth, start, near)) >= 0:
                piece = self._parse(start, cut, container.opening, closing)
            else:
                cut = end if (cut := self._marks.find(container.depth, near, end)) < 0 else cut
                piece = self._one_entry(container, start, cut)
            if not piece:
                raise self._malformed("Expecting value", cut)
            if isinstance(piece, dict) and self._is_balanced:
                if repeated := keys.intersection(piece):
                    raise repeated_key(min(repeated))
                keys.update(piece)
            yield piece
            start = cut + 1
        if not is_closed:
            raise self._malformed(f"Expecting {closing!r}", end)
