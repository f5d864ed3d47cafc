"""Gives the items of a table their demand from a history: as rates, or as dated orders."""

import math
from collections import defaultdict

import numpy as np

from lotmodels.core.errors import InvalidInputError

from ...kinds.importer import DemandRate, ProblemDraft, RateImporter, RecordedDemand
from ...spreadsheets.cell_text import listed, quoted
from ..cells.names import loose_id
from ..cells.numerals import round_off
from ..cells.units import TimeScale
from ..demand.fitting import Fit
from ..demand.history import History


def match_ids(draft: ProblemDraft, history: History, file: str = "demand") -> dict[str, int]:
    """An item of the table -> its position in the history."""
    positions = {name: index for index, name in enumerate(history.ids)}
    matched = {name: positions.pop(name) for name in draft.items if name in positions}
    # What is left on each side is paired by loose id, where that leaves no choice.
    in_file, in_table = defaultdict[str, list[str]](list), defaultdict[str, list[str]](list)
    for name in positions:
        in_file[loose_id(name)].append(name)
    for name in draft.items:
        in_table[loose_id(name)] += [name] * (name not in matched)
    pairs = [
        (names[0], in_file[key][0]) for key, names in in_table.items() if len(names) == len(in_file[key]) == 1
    ]
    matched |= {name: positions.pop(other) for name, other in pairs}
    others = set(map(loose_id, draft.other_items))
    left_out = [name for name in positions if loose_id(name) not in others]
    if not matched and len(left_out) == len(positions):
        raise InvalidInputError(
            "item_column" if file == "demand" else file,
            f"no item of the table ({listed(list(draft.items), limit=3)}) is in the {file} file "
            f"({listed(history.ids, limit=3)}); correct `item_column`, or id= in `items_column`",
        )
    if pairs:
        named = listed([f"{quoted(name)} as {quoted(other)}" for name, other in pairs], str)
        draft.warnings.append(f"Found in the {file} file apart from case, leading zeros or a name: {named}.")
    if left_out:
        draft.warnings.append(
            f"In the {file} file but not in the item table, so left out: {listed(left_out)}."
        )
    return matched


def add_rates(
    draft: ProblemDraft,
    importer: RateImporter,
    fit: Fit,
    time_scale: TimeScale,
) -> None:
    """Fits the history. An item that it lacks keeps the demand in the table, or else gets none."""
    history = fit.history
    matched = match_ids(draft, history)
    fitted, period = fit.items(), history.timeline.unit
    length = 1.0 if period == "period" else time_scale.length(period)
    if period != time_scale.unit:
        draft.warnings.append(
            f"Demand was converted from per {period} to per {time_scale.unit}. If the item table's times and "
            f"rates are not in {time_scale.unit}s, set `time_unit`."
            if period != "period"
            else f"Each period of the demand file was taken to be one {time_scale.unit}."
        )
    absent, replaced, rates = [], [], {}
    for name, item in draft.items.items():
        has_own = any(field in item for field in importer.demand_columns)
        if name not in matched and has_own:
            continue
        mean = deviation = 0.0
        if name in matched:
            mean, deviation = fitted[matched[name]].demand_mean, fitted[matched[name]].demand_std
        absent += [name] * (name not in matched)
        replaced += [name] * has_own
        rates[name] = DemandRate(
            round_off(mean / length), round_off(deviation / math.sqrt(length)), mean, deviation
        )
    if absent:
        draft.warnings.append(f"Not in the demand file, so their demand is 0: {listed(absent)}.")
    if replaced:
        draft.warnings.append(f"The fitted demand replaces that in the item table for {listed(replaced)}.")
    importer.set_demand_rates(draft, rates)
    draft.history = RecordedDemand(
        time_scale.unit if period == "period" else period,
        length,
        history.timeline.periods,
        history.timeline.first_date,
        lambda name: fit.totals_of(matched[name]) if name in matched else {},
    )
    wanted = np.isin(np.arange(len(fitted)), list(matched.values()))
    draft.warnings.extend(fit.warnings(wanted, importer.draws_from_history(draft)))
