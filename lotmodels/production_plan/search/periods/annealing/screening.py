"""The arrays of `screen.py`, and how long it tries."""

import numpy as np

from .....core.types import Floats, Records
from ....data.periods.arrays import PlantArrays
from .scales import Scales
from .screen import FEED, OPEN_SOURCE, RESOURCE, SETTINGS, SOURCE, Screen
from .sequences import NONE

# Each step goes through the whole plant, while the linear program's work stays near the move.
_MOST_CELLS = 20_000
_PRICES_REMEMBERED = 1_000_000
# A move may take this share of what its linear program would, in up to so many steps. Fewer than the
# fewest would not pay.
_SHARE, _FEWEST_STEPS, _MOST_STEPS = 0.25, 25, 200


def _can_screen(plant: PlantArrays) -> bool:
    """The screen knows no rule that earns a cost back, and ignores those that only add to it."""
    has_credits = plant.targets or any(
        each.any() for each in (plant.soft_floor, plant.firm_floor, plant.min_hours, plant.used)
    )
    is_small = plant.hour_cost.size + plant.demand.size <= _MOST_CELLS
    return bool(len(plant.bills) and is_small and not has_credits and np.isinf(plant.usable_stock).all())


def _lots(plant: PlantArrays, scales: Scales, held: Floats, first_lot_arc: int) -> Records:
    lots, (operation, period) = np.zeros(plant.hour_cost.shape, SOURCE), np.indices(plant.hour_cost.shape)
    spared, unit = np.zeros(plant.demand.shape), scales.quantity[plant.item, None]
    np.add.at(
        spared, plant.bills["parent"], plant.bills["units"][:, None] * held[plant.bills["component"], :-1]
    )
    lots["started"] = (plant.is_made * plant.rate / plant.good_rate)[:, None]
    cost = plant.hour_cost / plant.good_rate[:, None] + held[plant.item[:, None], plant.lot_arrival]
    lots["cost"] = (cost - lots["started"] * spared[plant.item]) * unit / scales.cost
    lots["takes"], lots["arc"] = (
        unit / plant.good_rate[:, None] / scales.hours,
        period * len(unit) + operation,
    )
    lots["item"], lots["period"], lots["arrival"] = plant.item[:, None], period, plant.lot_arrival
    lots["arc"] += first_lot_arc
    lots["resource"] = plant.machine[:, None] * plant.periods + period
    return lots[plant.lot_arrival < plant.periods]


def _screen(plant: PlantArrays, scales: Scales, buckets: Records, first_lot_arc: int) -> Screen:
    unit, given = scales.quantity, plant.receipts.copy()
    given[:, 0] += plant.initial_inventory
    held = np.pad(np.cumsum(plant.holding_cost[:, ::-1], axis=1)[:, ::-1], ((0, 0), (0, 1)))
    (item, period), scaled_held = np.nonzero(given), held * unit[:, None] / scales.cost
    stocks, resources = np.zeros(len(item), SOURCE), np.zeros(len(buckets) + len(item), RESOURCE)
    stocks["takes"], stocks["arc"], stocks["item"], stocks["arrival"] = 1, NONE, item, period
    stocks["resource"] = len(buckets) + np.arange(len(item))
    sources = np.concatenate([_lots(plant, scales, held, first_lot_arc), stocks], dtype=SOURCE)

    hours, own = resources[: len(buckets)], resources[len(buckets) :]
    hours["node"], hours["overtime"] = buckets["node"], plant.overtime.ravel() / scales.hours
    hours["wage"] = plant.overtime_cost[buckets["machine"]] * scales.hours / scales.cost
    own["node"], own["worth"] = 1 + item * plant.periods + period, scaled_held[item, period]
    own["size"] = given[item, period] / unit[item]
    sizes = np.append(np.maximum(buckets["hours"] - hours["overtime"], 0.1 * buckets["hours"]), own["size"])
    resources["ceiling"] = 1e30
    resources["weight"] = np.divide(1, sizes**2, out=np.zeros(len(sizes)), where=sizes > 0)

    bills = plant.bills[np.argsort(plant.bills["parent"], kind="stable")]
    lines, first_line = np.zeros(len(bills), FEED), np.searchsorted(bills["parent"], np.arange(len(unit) + 1))
    lines["index"], lines["units"] = bills["component"], bills["units"] * unit[bills["parent"]]
    lines["units"] /= unit[bills["component"]]
    open_sources, settings = np.zeros(len(sources) + 1, OPEN_SOURCE), np.zeros(1, SETTINGS)
    open_sources["least"][0], settings["constant"] = 1e30, own["size"] @ own["worth"]
    return Screen(
        sources=sources[np.lexsort((sources["arrival"], sources["item"], -plant.levels[sources["item"]]))],
        open_sources=open_sources,
        first_line=first_line.astype(np.int32),
        lines=lines,
        feeds=np.zeros(np.diff(first_line)[sources["item"]].sum(), FEED),
        latest=np.zeros(given.shape, np.int32),
        demand=plant.demand / unit[:, None],
        held=scaled_held,
        products=np.flatnonzero(plant.demand.any(axis=1)).astype(np.int32),
        resources=resources,
        memory=np.zeros((_PRICES_REMEMBERED // (len(resources) + 1), len(resources) + 1)),
        settings=settings,
    )


def screen_of(plant: PlantArrays, scales: Scales, buckets: Records, first_lot_arc: int) -> Screen:
    """It has no resources if it cannot serve this plant."""
    if _can_screen(plant):
        return _screen(plant, scales, buckets, first_lot_arc)
    numbers, table, feeds = np.zeros(0, np.int32), np.zeros((0, 0)), np.zeros(0, FEED)
    sources = np.zeros(0, SOURCE), np.zeros(0, OPEN_SOURCE)
    latest, resources, settings = np.zeros((0, 0), np.int32), np.zeros(0, RESOURCE), np.zeros(1, SETTINGS)
    return Screen(*sources, numbers, feeds, feeds, latest, table, table, numbers, resources, table, settings)


def tune_screen(screen: Screen, temperature: float, work_of_a_move: float) -> None:
    """Set its steps by the work of the moves that lately passed it, or of all while it rests."""
    settings = screen.settings[0]
    if len(screen.resources):
        spared = settings["work"] / (settings["passed"] + 1) if settings["steps"] else work_of_a_move
        steps = _SHARE * spared / (len(screen.sources) / 16 + len(screen.resources) / 10)
        settings["steps"], settings["overshoot"] = (
            min(steps, _MOST_STEPS) * (steps > _FEWEST_STEPS),
            temperature,
        )
        settings["work"], settings["passed"] = 0.9 * settings["work"], 0.9 * settings["passed"]
