"""The components' echelon stocks, on which the inequalities of a single item make the program strong."""

import math
from collections.abc import Sequence

import numpy as np

from ....core.linear_program import Program, total
from ....core.types import Ints
from ...data.periods.arrays import PlantArrays
from ...data.periods.echelons import Echelons
from .item_stock import Flows, ItemStock


def add_echelons(
    program: Program, plant: PlantArrays, stocks: Sequence[ItemStock], without_setups: Ints
) -> None:
    """The items `without_setups` would gain nothing by the inequalities."""
    echelons, periods = Echelons(plant), range(plant.periods)
    opening, demand, receipts = echelons.flows(plant.cumulative_need())
    held = [[[variable] for variable in each.stock] for each in stocks]
    missing = [[each.missing_by(period) for period in periods] for each in stocks]
    for item in np.argsort(plant.levels, kind="stable").tolist():
        if not plant.levels[item]:
            continue
        lines, own = echelons.lines[echelons.lines["component"] == item].tolist(), stocks[item]
        for parts in (held, missing):
            for period in periods:
                terms = total(parts[item][period])
                for units, parent, _ in lines:
                    within = parts[parent][echelons.counted_at[parent, period]]
                    terms += total(within, units * stocks[parent].unit / own.unit)
                parts[item][period] = [program.variable(upper=math.inf)]
                program.row(terms + total(parts[item][period], -1), 0, 0)
        if item not in without_setups:
            may_leave, waits = (
                math.inf if echelons.may_lose[item] else 0.0,
                np.full(plant.periods, echelons.may_owe[item]),
            )
            flows = Flows(opening[item], may_leave, demand[item], receipts[item], waits)
            own.add_windows(flows, [each for (each,) in held[item]], [each for (each,) in missing[item]])
