"""Make to order: a row for each item on each machine of a line."""

import math
from collections.abc import Mapping
from typing import ClassVar

from ..spreadsheets.cell_text import listed
from .adapter import Adapter, TerminalView
from .importer import (
    FAMILY,
    LOT_SIZE,
    TEMPLATE_IDS,
    UNIT_TIME,
    Column,
    DemandRate,
    Fields,
    ProblemDraft,
    RateImporter,
)

_MACHINE = Column(
    "machine", "For several machines, give each item a row on each, in routing order.", "other", "string"
)
_MAX_ARRIVAL_CV = 10


class MakeToOrderImporter(RateImporter):
    extra_columns = (_MACHINE, LOT_SIZE, UNIT_TIME, FAMILY)
    machines = "series"
    time_powers: ClassVar = {"unit_time": 1, "setup_time": 1, "rate": -1, "arrival_rate": -1}
    rate_column = "rate"
    demand_columns = ("arrival_rate",)
    has_horizon = False
    template: ClassVar = {
        "id": TEMPLATE_IDS,
        "arrival_rate": [40, 25, 12],
        "rate": [160, 125, 100],
        "setup_time": [0.05, 0.06, 0.1],
        "machine": ["filler"] * 3,
        "lot_size": [60, 50, 40],
    }

    def set_demand_rates(self, draft: ProblemDraft, rates: Mapping[str, DemandRate]) -> None:
        """Each unit is a job. Arrivals stay Poisson unless the variance is over twice the mean."""
        bursty = []
        for name, rate in rates.items():
            item = draft.items[name]
            item["arrival_rate"] = rate.mean
            if rate.period_std**2 > 2 * rate.period_mean > 0:
                # Over a long period, a count of arrivals has a variance of its mean times the squared
                # coefficient of variation (cv) of the times between them.
                cv = min(round(rate.period_std / math.sqrt(rate.period_mean), 3), _MAX_ARRIVAL_CV)
                item["arrival_distribution"] = {"type": "gamma", "cv": cv}
                bursty.append(name)
        if bursty:
            draft.warnings.append(
                f"Each unit counts as a job, and they arrive in bursts for {listed(bursty)}. "
                f"`arrival_distribution` was set to match, up to a cv of {_MAX_ARRIVAL_CV}."
            )

    def problem_fields(self, draft: ProblemDraft) -> Fields:
        return {"items": list(draft.items.values()), "machines": draft.machine_list()}

    def current_solution(self, draft: ProblemDraft) -> Fields | None:
        lot_sizes = draft.current_lot_sizes()
        return None if lot_sizes is None else {"lot_sizes": lot_sizes}


ADAPTER = Adapter(
    importer=MakeToOrderImporter(),
    terminal=TerminalView(hidden_columns=("time_*",)),
    min_max_levels=None,
    load_policy=None,
)
