"""Which lots and purchases serve which order or run, and when. The oldest units go out first."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..evaluation.crews import SLACK
from ..evaluation.stock_check import StockCheck
from ..evaluation.stock_flow import EXPIRED

FROM_STOCK = -1
"""In place of a lot: the opening stock and the receipts."""

_Supply = tuple[float, float, float, float, dict[int, float]]
"""Units that come evenly: the key by which they go out, from when, until when, how many, each lot's share."""
_Piece = tuple[float, float, float, int]
_Taker = tuple[float, float, int, dict[int, float]]
"""Units that go: by when, how many, the order if it is one, and else the share of each lot that uses them."""


class Pegging(NamedTuple):
    units: dict[int, float]
    """The good units of each lot or purchase, keyed as a piece's `lot` is."""
    ready: float
    """The moment at which the last of them is in stock."""


class Pegs(NamedTuple):
    orders: dict[int, Pegging]
    """By checkpoint, for the orders that get any units."""
    feeds: dict[tuple[int, int, int], float]
    """The units by the lot that uses them, their item, and the lot or purchase that they come from."""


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


def _takers(issues: list[tuple[float, float, int]], uses: list[_Piece]) -> Iterable[_Taker]:
    orders: Iterator[_Taker] = ((time, units, order, {}) for time, units, order in issues)
    if not uses:
        return orders
    slices = _without_overlaps(uses, [issue[0] for issue in issues])
    runs = [(end, units, EXPIRED, shares) for _, end, units, shares in slices]
    return sorted([*runs, *orders], key=lambda taker: taker[0])


def peg(stocks: StockCheck, items: Iterable[int]) -> Pegs:
    """For the orders and the uses of these items."""
    pegs = Pegs({}, defaultdict(float))
    numbers = np.arange(len(stocks.book.arrays.items) + 1)
    piece_ends, use_ends, issue_ends = (
        np.searchsorted(each, numbers).tolist()
        for each in (stocks.pieces["item"], stocks.uses["item"], stocks.issued_item)
    )
    pieces, uses = (each[["start", "end", "units", "lot"]].tolist() for each in (stocks.pieces, stocks.uses))
    issues = stocks.issues.tolist()
    for item in items:
        supplies = _supplies(stocks, item, pieces[piece_ends[item] : piece_ends[item + 1]])
        left = [supply[3] for supply in supplies]
        first = 0
        dust = float(stocks.book.arrays.items["dust"][item])
        own = issues[issue_ends[item] : issue_ends[item + 1]], uses[use_ends[item] : use_ends[item + 1]]
        for time, wanted, order, users in _takers(*own):
            lots, ready = pegs.orders.get(order) or ({}, 0.0)
            for index in range(first, len(supplies)):
                _, start, end, units, shares = supplies[index]
                if left[index] <= dust or start > time + (SLACK if users else 1e-6):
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
                pegs.orders[order] = Pegging(lots, ready)
            for user, share in users.items():
                for lot, units in lots.items():
                    pegs.feeds[user, item, lot] += units * share
    return pegs
