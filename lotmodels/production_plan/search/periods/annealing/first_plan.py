"""The plan from which a search begins when it is given none."""

from collections.abc import Callable, Sequence

import numpy as np

from .....core.types import Floats, Indices
from ....data.changeovers import NO_SETUP
from ....data.periods.arrays import Lot, PlantArrays
from .draft import Draft, fill_draft
from .model import Model
from .plans import Layout, layout_of, take_buckets
from .sequences import NONE
from .whole_plans import cover_shortages, try_run

# In typical changeovers for a mean period: from a plant with time to spare to one with none.
_HOUR_PRICES = (1.0, 10.0, 40.0, 150.0, 1000.0)


def _needs(plant: PlantArrays) -> Floats:
    total = plant.cumulative_need() + np.maximum(plant.soft_floor, plant.firm_floor)
    for operation, running in zip(plant.initial_operation, plant.running_hours, strict=True):
        if operation != NO_SETUP:
            total[plant.item[operation]] -= np.cumsum(running) * plant.good_rate[operation]
    return np.diff(np.maximum.accumulate(np.maximum(total, 0), axis=1), axis=1, prepend=0)


def _best_draft(model: Model, plant: PlantArrays, latest: Indices, is_late: Callable[[], bool]) -> Draft:
    scales, sequences = model.scales, model.sequences
    unit = scales.quantity[:, None]
    needs, holding = _needs(plant) / unit, plant.holding_cost * unit / scales.cost
    drafts = []
    for hour_price in _HOUR_PRICES:
        draft = Draft(
            needs=needs,
            held=np.cumsum(holding, axis=1) - holding,
            latest=latest,
            # Items with few machines choose first, and of those the large ones.
            order=np.lexsort((-needs.sum(axis=1), sequences.items["choices"])).astype(np.int32),
            buckets=sequences.buckets.copy(),
            starts=np.zeros_like(sequences.starts),
            gain=plant.good_rate * scales.hours / scales.quantity[plant.item],
            last_bucket=np.full(len(plant.item), NONE, np.int32),
            last_hours=np.zeros(len(plant.item)),
            owed=np.zeros(len(needs)),
        )
        draft.buckets["hours"] -= draft.buckets["running"]
        drafts.append((fill_draft(model.network, sequences, draft, hour_price), draft))
        if is_late():
            break
    return min(drafts, key=lambda each: each[0])[1]


def _load(model: Model, draft: Layout, which: Indices, is_late: Callable[[], bool]) -> None:
    """A draft ignores some rules, so what does not fit as a whole is tried in halves."""
    if not take_buckets(model, draft, is_late, which):
        for half in np.array_split(which, 2) if len(which) > 1 else ():
            if not is_late():
                _load(model, draft, half, is_late)


def construct(
    model: Model, plant: PlantArrays, lots: Sequence[Lot] | None, is_late: Callable[[], bool]
) -> None:
    """Fill an empty model: with a draft, which may be given as `lots`, with the pinned lots, then with runs
    for what is still short."""
    periods = np.arange(plant.periods)
    latest = np.array([np.searchsorted(row, periods, "right") - 1 for row in plant.arrival], np.int32)
    if lots is None:
        draft = _best_draft(model, plant, latest, is_late)
        layout: Layout | None = Layout(draft.buckets, draft.starts, model.network.arcs)
    else:
        layout = layout_of(model, plant, lots, keep_quantities=False)
    if layout:
        _load(
            model,
            layout,
            np.flatnonzero(layout.buckets["count"] + model.sequences.buckets["count"]).astype(np.int32),
            is_late,
        )
    if model.is_unfinished:
        return
    for operation, pinned, hours, is_pinned, _ in plant.targets:
        for period in pinned if is_pinned and hours else ():
            if try_run(*model.parts, int(plant.machine[operation]) * plant.periods + period, operation):
                break
    for period in range(plant.periods):
        if lots is None and not is_late():
            cover_shortages(*model.parts, period, latest[:, period].copy())
