"""Reads CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import Any, cast

import chardet

from ...spreadsheets.cell_text import Cell, listed, quoted
from ..options import Separator
from ..source import Source
from .sheet import BLOCK_ROWS, Block, Sheet

# The first wins a tie. The comma is last, since it is the likeliest to stand inside a field.
_SEPARATORS: dict[Separator, str] = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
_SAMPLE_LINES = 200
_BLOCK_CHARACTERS = 2**14
# A table has too few words to tell code pages apart, so any but Windows' Western one must be named.
_DETECTED = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gbk", "cp932", "cp949", "cp950")


def open_text(source: Source) -> Sheet:
    """Also detects the encoding and the separator, and stores them in `source`."""
    if source.content.startswith((b"\x1f\x8b", b"%PDF", b"\x89PNG", b"PAR1", b"7z\xbc", b"Rar!")):
        raise source.refusal("this is neither CSV nor a workbook; unpack it, or export the table as CSV")
    is_given = source.encoding is not None
    source.encoding = source.encoding or _detected_encoding(source)
    with _refusing_bad_bytes(source):
        sample = list(islice(filter(str.strip, _lines(source)), _SAMPLE_LINES))
    if not (is_given or source.encoding.startswith("utf") or source.content.isascii()):
        words = list(
            dict.fromkeys(re.findall(r"\w*[^\0-\x7f]\S{0,3}\w*", " ".join(line[:300] for line in sample)))
        )
        source.warnings.append(
            f"{source.title.capitalize()} is not UTF-8, and was read as {source.encoding}"
            f"{', which gives ' * bool(words)}{listed(words[:3])}. If names are misspelt, set its encoding."
        )
    if not sample:
        raise source.refusal("the file is empty; export it again")
    if re.match(r"\s*(<(\?xml|html|!doctype|table)|[\[{]\s*[\"{])", "".join(sample[:2]), re.IGNORECASE):
        raise source.refusal("this is HTML, XML or JSON; save the table as XLSX or CSV")
    declared = [name for name, mark in _SEPARATORS.items() if sample[0].lower().startswith(f"sep={mark}")]
    source.separator = source.separator or max(
        declared or _SEPARATORS, key=lambda name: _even_rows(sample, _SEPARATORS[name])
    )
    separator = _SEPARATORS[source.separator]
    return Sheet(None, partial(_blocks, source, separator))


def ask_encoding(source: Source, header: str) -> None:
    """For a header that means nothing to us, which may be because it is in another code page."""
    if source.encoding == "cp1252" and not source.given().encoding and not header.isascii():
        choices = {name: header.encode("cp1252", "replace").decode(name, "replace") for name in _CODE_PAGES}
        source.ask(
            ["encoding"],
            f"the file is not UTF-8, and a header reads {quoted(header)}",
            "Which spelling is right?",
            choices,
        )


def _detected_encoding(source: Source) -> str:
    found = chardet.detect(
        source.content,
        max_bytes=len(source.content) + 1,
        include_encodings=_DETECTED,
        compat_names=False,
    )
    return (found["encoding"] or "utf-8").replace("ascii", "utf-8")


@contextmanager
def _refusing_bad_bytes(source: Source) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError) as error:
        cause = f"the file cannot be read as {source.encoding!r} ({error})"
        raise source.wrong(["encoding"], cause, "the right one, such as utf-8 or cp1252") from None


def _lines(source: Source) -> io.TextIOWrapper:
    encoding = "utf-8-sig" if source.encoding == "utf-8" else source.encoding
    return io.TextIOWrapper(io.BytesIO(source.content), encoding, newline="")


def _even_rows(sample: list[str], separator: str) -> int:
    """How many rows this separator cuts into the same number of fields."""
    try:
        widths = Counter(map(len, csv.reader(sample, delimiter=separator, skipinitialspace=True)))
    except csv.Error:
        return 0
    return max((count for width, count in widths.items() if width > 1), default=0)


def _blocks(source: Source, separator: str, skipped: int) -> Iterator[Block]:
    # Strict, because a quote that is never closed would swallow the rest of the file.
    reader = csv.reader(
        islice(_lines(source), skipped, None), delimiter=separator, skipinitialspace=True, strict=True
    )
    done, block = skipped, list[list[str]]()
    try:
        with _refusing_bad_bytes(source):
            while True:
                block.extend(islice(reader, BLOCK_ROWS))
                if not block:
                    return
                yield cast(Block, block)
                done, block = done + len(block), []
    except csv.Error as error:
        raise source.refusal(
            f"row {done + len(block) + 1} is not valid CSV ({error}); close each quote, and write a "
            '" inside one as ""'
        ) from None


def even_columns(source: Source, above: int, header: list[Cell]) -> Iterator[Block]:
    """A long file's rows after the first `above`, a few at a time and by column, without a list for each row.

    That halves the time. It stops at the first rows that are not all like the header, and at
    once in a file with quotes.
    """
    if b'"' in source.content:
        return
    separator, step, lines = _SEPARATORS[source.separator or "comma"], len(header) + 1, _lines(source)
    lines.reconfigure(newline=None)
    with _refusing_bad_bytes(source):
        list(islice(lines, above))
        while text := lines.read(_BLOCK_CHARACTERS) + lines.readline():
            cells: list[Any] = text.replace("\n", f"{separator}\n{separator}").split(separator)
            count, firsts = text.count("\n"), cells[:-1:step]
            is_even = (
                len(cells) == count * step + 1
                and cells[step - 1 :: step].count("\n") == count
                and not cells[-1]
            )
            if not is_even or "" in firsts or header[0] in firsts:
                return
            yield [cells[column:-1:step] for column in range(step - 1)]
