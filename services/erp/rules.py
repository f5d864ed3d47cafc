"""An item's reordering rule in Lotwise's terms, and what every ERP system's module provides."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from lotmodels.core.tables import Cell

Quantity = Literal["up_to_max", "fixed"]
Row = dict[str, Cell]
Settings = Mapping[str, Any]
"""An item's current settings and lot rules, by the names of the item table's columns."""


@dataclass(frozen=True)
class Levels:
    """An order is opened at or below `reorder_point`."""

    reorder_point: int
    order_up_to: int
    quantity: Quantity = "up_to_max"


NOT_STOCKED = Levels(-1, 0)


@dataclass(frozen=True)
class ReorderRule:
    """What was simulated for one item. Its quantities are counts of `step`."""

    item: str
    step: float
    """1, or a part of a unit that can be split."""
    levels: Levels
    min_lot: int | None
    """In whole packs, as is `max_lot`."""
    max_lot: int | None
    pack: int | None
    is_backordered: bool
    undershoot: float
    """How far below the reorder point the stock may have fallen when an order is opened; rarely exceeded."""
    review_interval: float
    erp_fields: Mapping[str, str]

    @property
    def is_never_made(self) -> bool:
        """Where demand does not wait, stock never falls below zero."""
        return self.levels.reorder_point < 0 and not self.is_backordered

    def is_below(self, lowest: int) -> bool:
        """Whether it is made only for waiting orders, from a level that a system's fields cannot hold."""
        return self.levels.reorder_point < lowest and not self.is_never_made

    @property
    def gap(self) -> int:
        return self.levels.order_up_to - self.levels.reorder_point

    @property
    def lot(self) -> int:
        """The quantity that is ordered at the reorder point."""
        pack = self.pack or 1
        return max(math.ceil(self.gap / pack) * pack, self.min_lot or 0)

    def in_units(self, row: Row) -> Row:
        """An upload file's row, with its counts of steps as quantities."""
        from lotmodels.make_to_stock.schema.quantities import from_steps

        return {
            name: from_steps(cell, self.step) if isinstance(cell, int) else cell for name, cell in row.items()
        }


@dataclass(frozen=True)
class ErpSystem:
    title: str
    quantities: tuple[Quantity, ...]
    """The ways in which it can order, the usual one first."""
    rows: Callable[[ReorderRule], list[Row]]
    """An item's rows of its upload file, in steps. A column that is None in every row is left out."""
    shown: Mapping[str, str]
    """The columns of an item's first row that are its levels -> what the system's screen calls them."""
    notes: Callable[[Sequence[ReorderRule]], Iterator[str]]
    """For whoever uploads the file. They go into an HTTP header, so they hold no text of the caller's.
    Raises `ConflictError` where the file would do harm."""
    current_levels: Callable[[Settings], Levels | None]
    """From its own columns of an item table; None if they are not there."""


def counted(rules: Sequence[ReorderRule], test: Callable[[ReorderRule], object]) -> str:
    """For a note: "2 of 5 items", or "" if no rule passes the test."""
    count = sum(bool(test(rule)) for rule in rules)
    return f"{count} of {len(rules)} item{'s' * (len(rules) > 1)}" if count else ""


def point_below(minimum: float) -> int:
    """The reorder point of a system that orders only strictly below its minimum."""
    return math.ceil(minimum) - 1
