"""Which lots serve which order, and when each order's units are there. The oldest units go out first."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..evaluation.stock_check import StockCheck

FROM_STOCK = -1
"""In place of a lot: the opening stock and the receipts."""

_Supply = tuple[float, float, float, float, dict[int, float]]
"""Units that come evenly: the key by which they go out, from when, until when, how many, each lot's share."""
_Piece = tuple[float, float, float, int]


class Pegging(NamedTuple):
    units: dict[int, float]
    """By position in the plan, each lot's good units."""
    ready: float
    """The moment at which the last of them is in stock."""


def _without_overlaps(
    pieces: list[_Piece], cuts: list[float]
) -> Iterator[tuple[float, float, float, dict[int, float]]]:
    """Cut where another begins or ends, and joined where they come at the same time."""
    if not any(cuts) and all(early[1] <= late[0] + 1e-9 for early, late in pairwise(pieces)):
        yield from ((start, end, units, {lot: 1.0}) for start, end, units, lot in pieces)
        return
    moments = sorted({*cuts, *(moment for piece in pieces for moment in piece[:2])})
    slices: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
    for start, end, units, lot in pieces:
        first, last = bisect_left(moments, start), bisect_left(moments, end)
        for index in range(first, last):
            slices[index][lot] += units * (moments[index + 1] - moments[index]) / (end - start)
    for index, lots in slices.items():
        total = sum(lots.values())
        yield moments[index], moments[index + 1], total, {lot: units / total for lot, units in lots.items()}


def _supplies(stocks: StockCheck, item: int, pieces: list[_Piece]) -> list[_Supply]:
    record = stocks.book.arrays.items[item]
    points = stocks.book.arrays.checkpoints[record["first"] : record["end"]]
    receipts = points[["time", "quantity", "limit"]][points["is_receipt"] > 0].tolist()
    life, perishes = float(record["life"]) * bool(record["perishes"]), record["perishes"]
    supplies = [
        (limit if perishes else time, time, time, units, {FROM_STOCK: 1.0}) for time, units, limit in receipts
    ]
    supplies += [
        (each[0] + life, *each) for each in _without_overlaps(pieces, [time for time, _, _ in receipts])
    ]
    return sorted(supplies, key=lambda supply: supply[:2])


def peg(stocks: StockCheck, items: list[int]) -> dict[int, Pegging]:
    """By checkpoint, for the orders of these items that get any units."""
    pegged: dict[int, Pegging] = {}
    numbers = np.arange(len(stocks.book.arrays.items) + 1)
    piece_ends, issue_ends = (
        np.searchsorted(each, numbers).tolist() for each in (stocks.pieces["item"], stocks.issued_item)
    )
    pieces, issues = stocks.pieces[["start", "end", "units", "lot"]].tolist(), stocks.issues.tolist()
    for item in items:
        supplies = _supplies(stocks, item, pieces[piece_ends[item] : piece_ends[item + 1]])
        left = [supply[3] for supply in supplies]
        first = 0
        dust = float(stocks.book.arrays.items["dust"][item])
        for time, wanted, order in issues[issue_ends[item] : issue_ends[item + 1]]:
            lots, ready = pegged.get(order) or ({}, 0.0)
            for index in range(first, len(supplies)):
                _, start, end, units, shares = supplies[index]
                if left[index] <= dust or start > time + 1e-6:
                    first += index == first and left[index] <= dust
                    continue
                taken = min(wanted, left[index])
                left[index] -= taken
                ready = max(ready, min(time, end - (end - start) * left[index] / units))
                for lot, share in shares.items():
                    lots[lot] = lots.get(lot, 0.0) + taken * share
                if (wanted := wanted - taken) <= dust:
                    break
            if order >= 0:
                pegged[order] = Pegging(lots, ready)
    return pegged
