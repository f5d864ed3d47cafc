"""Rows of cells, as a file of any format gives them."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice

from ...spreadsheets.cell_text import Cell, text_of

Row = tuple[int, list[Cell]]
"""A row's number in the file, and its cells."""
Block = list[list[Cell]]

HEAD_ROWS = 100
# Rows are handled in blocks, so that the loops over them run in C, and within the processor's cache.
BLOCK_ROWS = 100


@dataclass
class Sheet:
    """A worksheet, or the whole of a CSV file."""

    name: str | None
    blocks: Callable[[int], Iterator[Block]]
    """Every row after so many that `even_columns` has dealt with."""
    hidden: Collection[int] = ()
    """The numbers of the rows that a spreadsheet does not show."""
    first_row: int = 1

    @cached_property
    def head(self) -> list[Row]:
        """The first rows that hold anything: enough to find the header in."""
        rows = islice(enumerate(chain.from_iterable(self.blocks(0)), 1), self.first_row - 1, None)
        return list(islice((row for row in rows if any(row[1]) and any(map(text_of, row[1]))), HEAD_ROWS))
