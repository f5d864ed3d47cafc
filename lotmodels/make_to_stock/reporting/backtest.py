"""The promised figures beside those of the replay, and warnings about the history.

A replay is one short run, so it strays from any long-run figure. The two are said to part only where the gap
matters, and is more than the simulation itself shows over a stretch as long as the history.
"""

import numpy as np

from ...core.types import Floats
from ..data.arrays import ProblemArrays
from ..data.bootstrap import recorded_orders
from ..data.cycles import cycle_time
from ..evaluation.cost_rates import CostRates
from ..schema.metrics import MakeToStockBacktest, MakeToStockItemBacktest

# The least gap that matters, and the standard deviations that chance may explain.
# One of many items strays further by chance than their mean does.
_MEAN_FILL_RATE, _ITEM_FILL_RATE, _COST_SHARE = (0.005, 2.0), (0.01, 3.5), (0.05, 3.0)
_ENOUGH_WEEKS = 12
_LEVEL_GAP = 0.1
_NAMED = 5


def _tolerance(rows: Floats, stretches: float, limits: tuple[float, float]) -> Floats:
    """How far a figure may stray, from its `rows` over that many `stretches` of the history's length each."""
    least, deviations = limits
    return np.maximum(least, deviations * rows.std(axis=0, ddof=1) * np.sqrt(stretches))  # type: ignore[no-any-return]


def backtest(arrays: ProblemArrays, promised: CostRates, replayed: CostRates) -> MakeToStockBacktest:
    """Compare the final evaluation's replications with the replay."""
    duration = float(replayed.measured[0])
    stretches = float(promised.measured.mean()) / duration
    sold = replayed.demanded[0] > 0
    sold |= not sold.any()
    demanded = promised.demanded.mean(axis=0)
    residuals = promised.short - (1 - promised.fill_rates) * promised.demanded
    misses = np.divide(residuals, demanded, out=np.zeros_like(residuals), where=demanded > 0)
    gaps = promised.fill_rates - replayed.fill_rates
    items_hold = gaps <= _tolerance(misses, stretches, _ITEM_FILL_RATE)
    mean_holds = gaps[sold].mean() <= _tolerance(misses[:, sold].mean(axis=1), stretches, _MEAN_FILL_RATE)
    cost, cost_holds = None, False
    if np.isfinite(promised.total).all() and not len(promised.unstable):
        cost = float(promised.total.mean())
        # The replay starts with full stores, which is worth about one cycle of production.
        share = _COST_SHARE[0] + cycle_time(arrays) / duration
        allowed = _tolerance(promised.total, stretches, (share * cost, _COST_SHARE[1]))
        cost_holds = bool(abs(replayed.total[0] - cost) <= allowed)
    return MakeToStockBacktest(
        promised_cost=cost,
        replayed_cost=replayed.total[0],
        promised_fill_rate=promised.fill_rates[sold].mean(),
        replayed_fill_rate=replayed.fill_rates[sold].mean(),
        cost_holds=cost_holds,
        fill_rates_hold=bool(mean_holds and items_hold.all()),
        items={
            name: MakeToStockItemBacktest(promised_fill_rate=said, replayed_fill_rate=got, holds=bool(holds))
            for name, said, got, holds in zip(
                arrays.ids, promised.fill_rates, replayed.fill_rates, items_hold, strict=True
            )
        },
    )


def _some(texts: list[str]) -> str:
    return ", ".join(texts[:_NAMED]) + (f" and {len(texts) - _NAMED} more" if len(texts) > _NAMED else "")


def _differing(arrays: ProblemArrays) -> list[str]:
    """The items whose `demand_mean` is far from the history's, each with both."""
    problem, orders = arrays.problem, recorded_orders(arrays.problem)
    assert problem.demand_history is not None
    totals = np.bincount(orders["item"].astype(np.int64), orders["size"], len(arrays.ids)) * arrays.steps
    return [
        f"{item.id!r} ({mean:,.4g}, not {item.demand_mean:,.4g})"
        for item, mean in zip(problem.items, totals / problem.demand_history.duration, strict=True)
        if mean and item.demand_forecast is None and abs(item.demand_mean - mean) > _LEVEL_GAP * mean
    ]


def backtest_warnings(arrays: ProblemArrays, test: MakeToStockBacktest) -> list[str]:
    """One warning where the promise and the replay part, with the likely cause and the remedy."""
    findings = []
    if not test.fill_rates_hold:
        worst = sorted(
            test.items.items(), key=lambda pair: pair[1].replayed_fill_rate - pair[1].promised_fill_rate
        )
        named = [
            f"{name!r} gets {each.replayed_fill_rate:.1%} for a promised {each.promised_fill_rate:.1%}"
            for name, each in worst
            if not each.holds
        ]
        if named and test.promised_fill_rate - test.replayed_fill_rate <= _MEAN_FILL_RATE[0]:
            findings.append(f"the mean fill rate holds, but {_some(named)}")
        else:
            findings.append(
                f"the mean fill rate is {test.replayed_fill_rate:.1%} against a promised "
                f"{test.promised_fill_rate:.1%}" + (f" ({_some(named)})" if named else "")
            )
    if not test.cost_holds and test.promised_cost is not None:
        findings.append(f"the cost is {test.replayed_cost:,.5g} against a promised {test.promised_cost:,.5g}")
    if not findings:
        return []
    history = arrays.problem.demand_history
    assert history is not None
    if arrays.loads.sum() >= 1:
        cause = "The replay starts with full stores, which this machine cannot refill. Go by the promise."
    elif arrays.history is None:
        cause = (
            "The recorded demand has waves, shared peaks or a level that demand_mean and demand_std miss. "
            'Set "demand_model": "history" to plan for them.'
        )
    elif arrays.problem.demand_model is None and _differing(arrays):
        cause = "The promise is for each demand_mean, and the replay for the history's own level of demand."
    elif history.half_life is not None:
        cause = "The promise is for the recent weeks, which half_life favours; the replay covers the old too."
    else:
        cause = (
            "The history may have a trend or a season that outlasts a block. "
            "Raise demand_history.block_weeks, or set its half_life or the items' demand_forecast."
        )
    if history.initial_stocks:
        cause += " The initial_stocks may also be the cause."
    return [f"Backtest: replayed on demand_history, {', and '.join(findings)}. {cause}"]


def history_warnings(arrays: ProblemArrays) -> list[str]:
    """What a caller should know of the history that demand is drawn from."""
    problem, weeks, warnings = arrays.problem, arrays.history, []
    if weeks is None or problem.demand_history is None:
        return []
    span = weeks.effective_weeks * weeks.week / (7 * problem.day)
    if round(span) < _ENOUGH_WEEKS:
        remedy = "a longer half_life" if problem.demand_history.half_life else "a longer history"
        warnings.append(
            f"Demand is drawn from about {span:.2g} weeks of history, which may lack the peaks to come, "
            f"so the plant may get less than is promised. Give {remedy}, of {_ENOUGH_WEEKS} weeks or more."
        )
    drawn = zip(problem.items, arrays.recorded, strict=True)
    unrecorded = [repr(item.id) for item, recorded in drawn if not recorded and item.demand_mean > 0]
    if unrecorded:
        warnings.append(
            f"The history has no orders for {_some(unrecorded)}"
            + ("" if problem.demand_model else ", or a mean under half or over twice the demand_mean")
            + ", so that demand is drawn from demand_mean and demand_std."
        )
    if problem.demand_model and (differing := _differing(arrays)):
        warnings.append(
            "The history sets the level of demand, and its mean is not the demand_mean of "
            f"{_some(differing)}. To plan for another level, set demand_forecast."
        )
    return warnings
