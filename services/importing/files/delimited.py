"""Reads CSV and its relatives."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from typing import cast

from ..options import Separator
from ..source import Row, Sheet, Source
from .decoding import detect_encoding

# The first wins a tie. The comma is last, since it is the likeliest to stand inside a field.
_SEPARATORS: dict[Separator, str] = {"tab": "\t", "semicolon": ";", "pipe": "|", "comma": ","}
_SAMPLE_LINES = 200


def open_text(source: Source) -> Sheet:
    """Also detects the encoding and the separator, and stores them in `source`."""
    if source.content.startswith((b"\x1f\x8b", b"%PDF", b"\x89PNG", b"PAR1", b"7z\xbc", b"Rar!")):
        raise source.refusal("this is neither CSV nor a workbook; unpack it, or export the table as CSV")
    source.encoding = detect_encoding(source)
    sample = list(islice(filter(str.strip, _lines(source)), _SAMPLE_LINES))
    if not sample:
        raise source.refusal("the file is empty; export it again")
    if re.match(r"\s*(<(\?xml|html|!doctype|table)|[\[{]\s*[\"{])", "".join(sample[:2]), re.IGNORECASE):
        raise source.refusal("this is HTML, XML or JSON; save the table as XLSX or CSV")
    declared = [name for name, mark in _SEPARATORS.items() if sample[0].lower().startswith(f"sep={mark}")]
    source.separator = source.separator or max(
        declared or _SEPARATORS, key=lambda name: _even_rows(sample, _SEPARATORS[name])
    )
    separator = _SEPARATORS[source.separator]
    return Sheet(None, lambda: _rows(source, separator))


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


def _rows(source: Source, separator: str) -> Iterator[Row]:
    # Strict, because a quote that is never closed would swallow the rest of the file.
    reader = csv.reader(_lines(source), delimiter=separator, skipinitialspace=True, strict=True)
    number = 0
    try:
        for row in enumerate(reader, 1):
            number = row[0]
            yield cast(Row, row)
    except csv.Error as error:
        raise source.refusal(
            f'row {number + 1} is not valid CSV ({error}); close each quote, and write a " inside one as ""'
        ) from None
