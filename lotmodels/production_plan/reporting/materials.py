"""The metrics of materials: purchases, uses, and what feeds each run and each order."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

import numpy as np

from ..evaluation.checker import Verdict
from ..evaluation.movements import purchase_cost, purchase_key
from .orders import Fields, OrderMetrics
from .pegging import FROM_STOCK

_MAX_PEGS = 25_000

_Source = tuple[int, int]
"""An item, and a run's number, a purchase's key or `FROM_STOCK`."""
_Feeds = Mapping[int, Mapping[_Source, float]]
"""By the run that uses them, the units from each source."""


def _rounded(units: float) -> float:
    return float(f"{units:.7g}")


def _purchases(verdict: Verdict) -> Iterator[Fields]:
    plant, timetable = verdict.plant, verdict.plant.timetable
    calendar = plant.problem.calendar
    for position, each in enumerate(verdict.purchases):
        terms = plant.items[each.item].purchase
        arrival = each.period + (terms.lead_periods if terms else 0)
        fields: Fields = {"supplier": terms and terms.supplier, "cost": purchase_cost(plant, each)}
        if calendar and (
            ordered := timetable.time_of(timetable.ends[min(each.period, plant.problem.periods) - 1])
        ):
            fields["order_date"] = ordered.date()
            if arrival <= len(timetable.ends):
                fields["arrival_time"] = timetable.time_of(timetable.ends[arrival - 1])
        yield fields | dict(each) | {"purchase": position, "arrival_period": arrival}


def _uses(verdict: Verdict) -> Iterator[Fields]:
    uses, names = verdict.stocks.uses, list(verdict.plant.items)
    parents = {lot.position: run.item for check in verdict.machines for run in check.runs for lot in run.lots}
    periods = np.searchsorted(verdict.plant.timetable.ends, uses["start"], "right").tolist()
    totals: dict[tuple[int, str, int], float] = defaultdict(float)
    for (item, lot, units), period in zip(uses[["item", "lot", "units"]].tolist(), periods, strict=True):
        totals[item, parents[lot], period] += units
    for (item, parent, period), units in totals.items():
        yield {"item": names[item], "parent": parent, "period": period, "quantity": _rounded(units)}


def _supply(names: list[str], source: _Source, units: float) -> Fields:
    item, key = source
    fields: Fields = {"item": names[item], "quantity": _rounded(units)}
    if key != FROM_STOCK:
        fields["run" if key > 0 else "purchase"] = key if key > 0 else purchase_key(key)
    return fields


def _behind(
    direct: dict[_Source, float], feeds: _Feeds, made: Mapping[int, float], levels: list[int]
) -> Iterator[tuple[_Source, float]]:
    """An order has the same share of each of a run's feeds as it has of the run's units."""
    by_level = {levels[item]: direct for item, _ in direct}
    while by_level:
        for source, units in by_level.pop(min(by_level)).items():
            yield source, units
            for feed, fed in feeds.get(source[1], {}).items():
                own = by_level.setdefault(levels[feed[0]], {})
                own[feed] = own.get(feed, 0.0) + fed * units / made[source[1]]


def material_metrics(verdict: Verdict, served: OrderMetrics, run_of_lot: Mapping[int, int]) -> Fields:
    stocks, names = verdict.stocks, list(verdict.plant.items)
    book = stocks.book
    made: dict[int, float] = defaultdict(float)
    for lot, units in stocks.pieces[["lot", "units"]].tolist():
        made[run_of_lot.get(lot, lot)] += units
    # What a rounded start lets a run take from the next source is no feed.
    dust = (
        book.arrays.items["dust"] + book.arrays.items["instant"] * 0.4 * bool(verdict.plant.timetable.clock)
    ).tolist()
    feeds: dict[int, dict[_Source, float]] = defaultdict(lambda: defaultdict(float))
    for (user, item, lot), units in served.pegs.feeds.items():
        feeds[run_of_lot[user]][item, run_of_lot.get(lot, lot)] += units
    for own in feeds.values():
        for source in [source for source, units in own.items() if units < dust[source[0]]]:
            largest = max((each for each in own if each[0] == source[0]), key=own.__getitem__)
            if largest != source:
                own[largest] += own.pop(source)
    pegging: list[Fields] = []
    levels = book.levels.tolist()
    for order, checkpoint in enumerate(served.checkpoints):
        direct: dict[_Source, float] = defaultdict(float)
        pegged = served.pegs.orders.get(checkpoint)
        for lot, units in pegged.units.items() if pegged else ():
            direct[int(book.owner[checkpoint]), run_of_lot.get(lot, lot)] += units
        rows = [_supply(names, *each) | {"order": order} for each in _behind(direct, feeds, made, levels)]
        if len(pegging) + len(rows) > _MAX_PEGS:
            break
        pegging += rows
    return {
        "purchases": list(_purchases(verdict)),
        "uses": list(_uses(verdict)),
        "feeds": [
            _supply(names, *each) | {"into_run": run} for run in sorted(feeds) for each in feeds[run].items()
        ],
        "pegging": pegging,
    }
