"""From what a simulation has accumulated to rates and costs."""

from dataclasses import dataclass

import numpy as np

from ...core.types import Floats, Ints
from ..data.arrays import ProblemArrays
from ..data.dtypes import Records

_NEARLY_FULL = 0.97


@dataclass(frozen=True)
class CostRates:
    """Means per unit of time, with a row for each simulation and, if it applies, a column for each item."""

    stock: Floats
    backlog: Floats
    backlog_growth: Floats
    """The backlog at the end, as far as it is more than chance would explain."""
    demanded: Floats
    short: Floats
    stockouts: Floats
    """Cycles in which the item was short. One more unit of stock would save a unit short in each."""
    made: Floats
    setups: Floats
    producing: Floats
    setting_up: Floats
    """As `producing`, a share of the working time."""
    measured: Floats
    """The simulated time behind each row. It is 0 where a policy made endless decisions in no time."""
    costs: dict[str, Floats]

    def rows(self, rows: Ints) -> "CostRates":
        """The rates of these simulations alone."""
        columns = {name: values[rows] for name, values in vars(self).items() if name != "costs"}
        return CostRates(**columns, costs={name: values[rows] for name, values in self.costs.items()})

    @property
    def total(self) -> Floats:
        """The cost of each row; infinite where nothing was measured."""
        return np.where(self.measured > 0, np.sum(list(self.costs.values()), axis=(0, 2)), np.inf)

    @property
    def fill_rates(self) -> Floats:
        """Each item's fill rate over all rows."""
        demanded, short = self.demanded.sum(axis=0), self.short.sum(axis=0)
        missed = np.divide(short, demanded, out=np.zeros_like(short), where=demanded > 0)
        return np.clip(1 - missed, 0.0, 1.0)  # type: ignore[no-any-return]

    @property
    def fill_errors(self) -> Floats:
        """The standard errors of `fill_rates`, given two or more independent rows."""
        residuals, demanded = self.short - (1 - self.fill_rates) * self.demanded, self.demanded.mean(axis=0)
        spread = residuals.std(axis=0, ddof=1) / np.sqrt(len(residuals))
        return np.divide(spread, demanded, out=np.zeros_like(spread), where=demanded > 0)  # type: ignore[no-any-return]

    @property
    def fullness(self) -> Floats:
        """For each row, from 0 where the machine has time to spare to 1 where it is never idle."""
        return np.interp(self.producing + self.setting_up, (_NEARLY_FULL, 1), (0, 1))

    @property
    def unstable(self) -> Ints:
        """The items whose backlog grew without bound in nearly all rows."""
        return np.flatnonzero((self.backlog_growth > 0).mean(axis=0) >= 0.75)


def to_rates(arrays: ProblemArrays, states: Records, machines: Records) -> CostRates:
    """The rates of finished simulations, from `states` by (simulation, item) and their `machines`."""
    items = arrays.items
    measured = machines["now"] - machines["measured_from"]
    per_time = np.divide(1, measured, out=np.zeros_like(measured), where=measured > 0)
    per_working_time = per_time
    if working := arrays.working_hours:
        worked = working.until(machines["now"]) - working.until(machines["measured_from"])
        per_working_time = np.divide(1, worked, out=np.zeros_like(worked), where=worked > 0)
    scale, now = per_time[:, None], machines["now"][:, None]
    stock = np.maximum(np.maximum(states["stock"], 0) * now + states["weighted_change"], 0) * scale
    owed = np.maximum(-states["stock"], 0)
    backlog = np.maximum(owed * now + states["weighted_backlog_change"], 0) * scale
    swing = 3 * items["demand_std"] * np.sqrt(measured[:, None]) + items["smallest_lot"]
    short, made, setups = states["short"] * scale, states["made"] * scale, states["setups"] * scale
    return CostRates(
        stock=stock,
        backlog=backlog,
        backlog_growth=np.maximum(
            owed - np.maximum(-states["opening_stock"], 0) - np.maximum(swing, backlog / 2), 0
        ),
        demanded=short * (1 - items["waits"])
        + (states["made"] + states["opening_stock"] - states["stock"]) * scale,
        short=short,
        stockouts=(states["stockouts"] + (states["short"] > states["short_before"])) * scale,
        made=made,
        setups=setups,
        producing=machines["producing"] * per_working_time,
        setting_up=machines["setting_up"] * per_working_time,
        measured=measured,
        costs={
            "holding": stock * items["holding_cost"],
            "shortage": short * items["lost_sale_cost"] + backlog * items["backorder_cost"],
            "setup": setups * items["setup_cost"] + states["changeover_cost"] * scale,
            "production": made * items["unit_cost"],
        },
    )
