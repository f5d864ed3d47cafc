"""A long table's columns as codes, so that each distinct value is parsed once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from operator import itemgetter

import numpy as np
from numpy.typing import NDArray

from ...spreadsheets.cell_text import Cell, text_of
from ..cells.numerals import is_blank

Codes = NDArray[np.int32]
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Categorical:
    """A column as its distinct values, and an index into them for each entry."""

    values: list[Cell]
    codes: Codes

    def where(self, test: Callable[[Cell], bool]) -> Mask:
        """For each entry, whether its value passes `test`."""
        return np.fromiter(map(test, self.values), bool, len(self.values))[self.codes]

    @cached_property
    def _worded(self) -> list[int]:
        return [
            at
            for at, cell in enumerate(self.values)
            if type(cell) is str and not (cell[:1].isdigit() and cell[-1].isdigit())
        ]

    def where_worded(self, test: Callable[[Cell], bool]) -> Mask:
        """As `where`, for a test that no number or date passes. Of those there may be a million."""
        passes = np.zeros(len(self.values), dtype=bool)
        passes[self._worded] = [test(self.values[at]) for at in self._worded]
        return passes[self.codes]

    @cached_property
    def blank(self) -> Mask:
        return self.where_worded(is_blank)

    @cached_property
    def texts(self) -> list[str]:
        """Of `values`."""
        return list(map(text_of, self.values))

    def only(self, entries: Mask | NDArray[np.intp]) -> "Categorical":
        """Those of a mask, or of a list of indexes."""
        codes = self.codes[entries]
        used = np.bincount(codes, minlength=len(self.values)) > 0
        values = [value for value, is_used in zip(self.values, used.tolist(), strict=True) if is_used]
        return Categorical(values, (np.cumsum(used) - 1).astype(codes.dtype)[codes])

    def equals(self, other: "Categorical", but_for_names: bool = False) -> bool:
        return (but_for_names or self.values == other.values) and np.array_equal(self.codes, other.codes)

    def first(self, value: int) -> int:
        """The index of the first entry that has `values[value]`."""
        return int(np.argmax(self.codes == value))

    def at(self, entry: int) -> Cell:
        return self.values[int(self.codes[entry])]


class Coder:
    """Builds a `Categorical`."""

    def __init__(self) -> None:
        self._known: defaultdict[Cell, int] = defaultdict(count().__next__)
        self._codes = list[int]()

    def add(self, cells: Sequence[Cell]) -> "Coder":
        if cells and cells[0] == cells[-1] and cells.count(cells[0]) == len(cells):
            self._codes += [self._known[cells[0]]] * len(cells)
        elif cells:
            self._codes += itemgetter(*cells)(self._known)
        return self

    def build(self) -> Categorical:
        return Categorical(list(self._known), np.fromiter(self._codes, np.int32, len(self._codes)))


def combinations(columns: Sequence[Categorical]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first entry with each distinct combination of values, and each entry's index among those."""
    firsts = codes = np.zeros(len(columns[0].codes), dtype=np.intp)
    for column in columns:
        keys = codes * len(column.values) + column.codes
        _, firsts, codes = np.unique(keys, return_index=True, return_inverse=True)
    return firsts, codes


def combined(columns: Sequence[Categorical], join: Callable[..., Cell]) -> Categorical:
    """One column of what `join` makes of each entry's values."""
    firsts, codes = combinations(columns)
    cells = ([each.values[code] for code in each.codes[firsts].tolist()] for each in columns)
    distinct = Coder().add(list(map(join, *cells))).build()
    return Categorical(distinct.values, distinct.codes[codes])
