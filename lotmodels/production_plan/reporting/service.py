"""What a plan means for the items with a fill rate: their forecasts, their risks, and the hours they lack."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.types import Floats
from ..data.demand.forecast import ASSUMED_ERROR
from ..data.demand.outlook import Outlook
from ..data.demand.replay import BAND
from ..data.demand.smoothing import TINY
from ..evaluation.checker import Verdict
from .warnings import listed

Fields = dict[str, Any]

# An item's shortages gather at the ends of its lots, so a stretch of time may well hold more than its share.
_AT_RISK, _MISSED = 2.0, 2.5
_LEAST_HOURS = 0.05
_LEAST_SHOWN = 26


def _shown(values: Floats) -> Any:
    """To four digits, and no finer than a ten-thousandth of the row's largest."""
    top = np.abs(values).max(axis=-1, keepdims=True)
    digits = np.where(top > 1e-12, 3 - np.floor(np.log10(top + TINY)), 0)
    scale, coarse = 10 ** np.maximum(digits, 0), digits <= 0
    return (np.where(coarse, np.rint(values), np.rint(values * scale) / scale) + 0.0).tolist()


class Service:
    """Arrays go by the outlook's items, and by steps."""

    def __init__(self, verdict: Verdict, outlook: Outlook) -> None:
        self._verdict, self._outlook = verdict, outlook
        self._chosen = outlook.targets > 0
        self._names = np.array(list(verdict.plant.items), object)[outlook.rows]
        self._levels = np.zeros_like(outlook.safety_stock)
        self._levels[self._chosen] = verdict.stocks.uncertain_levels.reshape(-1, self._levels.shape[1])
        self._period_ends = np.flatnonzero(np.diff(outlook.demand.periods, append=-1))
        self._asked, stretch = outlook.demand.net + outlook.demand.orders, outlook.stretch()[:, None]
        after, before = (
            x._replace(deviation=x.deviation * stretch) for x in (outlook.spread, outlook.spread_before)
        )
        newly_owed = after.shortage(self._levels) - before.shortage(self._levels + self._asked)
        self._short = newly_owed.clip(0, self._asked)
        self._chances = after.chance_short(self._levels) * outlook.is_committed
        self._fill_rates, self._committed = self._fill(True), self._fill(outlook.is_committed)
        self._misses = self._chosen & (1 - self._fill_rates > _MISSED * (1 - outlook.targets))

    def _fill(self, steps: Any) -> Floats:
        return np.asarray(
            1 - (self._short * steps).sum(axis=1) / np.maximum((self._asked * steps).sum(axis=1), TINY)
        )

    def _items_at_risk(self) -> list[str]:
        excess = (1 - self._committed) / (1 - self._outlook.targets) * self._chosen
        order = np.argsort(-excess, kind="stable")
        return list(self._names[order[excess[order] > _AT_RISK]])

    def _shortfalls(self) -> list[Fields]:
        """The hours that would lift the items that miss their rate to their usual stock, less free ones."""
        outlook, supply, ends = self._outlook, self._outlook.supply, self._period_ends
        usual = np.minimum(
            outlook.safety_stock + supply.lot[outlook.rows, None] / 2,
            outlook.spread.quantile(outlook.targets[:, None]),
        )
        lacking = np.zeros((len(supply.lot), len(ends)))
        lacking[outlook.rows] = np.maximum(usual - self._levels, 0)[:, ends] * self._misses[:, None]
        lacking = supply.through_bills(lacking)
        used = np.array([np.add(each.producing, each.changing_over)[1:] for each in self._verdict.machines])
        missing = supply.run_hours.T @ lacking - supply.hours[:, ends + 1] + np.cumsum(used, axis=1)
        ids = np.array(list(self._verdict.plant.items), object)
        return [
            {
                "machine": check.machine.id,
                "period": period + 1,
                "hours": round(float(missing[column, period]), 1),
                "items": list(ids[(supply.shares[:, column] > 0.01) & (lacking[:, period] > 0)]),
            }
            for column, check in enumerate(self._verdict.machines)
            if missing[column, period := int(missing[column].argmax())] > _LEAST_HOURS
        ]

    def _history(self, steps: int) -> list[list[float | None]]:
        """Twice as many periods as the plan has, as far as there are any."""
        past = self._outlook.demand.model.past
        units = past.units.reshape(len(past.units), -1)
        # A period that is recorded only in part is left open.
        unknown = -(-round(past.ahead[0]) // steps)
        end = units.shape[1] + round(past.ahead[0]) - unknown * steps
        periods = min(end // steps, max(2 * len(self._period_ends), _LEAST_SHOWN) - unknown)
        if periods <= 0 or not past.known.any():
            return [[] for _ in units]
        totals = units[:, end - periods * steps : end].reshape(len(units), periods, steps).sum(axis=2)
        return [row + [None] * unknown for row in _shown(totals)]

    def _forecasts(self, tested: Floats) -> Iterator[tuple[str, Fields]]:
        outlook, demand, ends = self._outlook, self._outlook.demand, self._period_ends
        starts = np.append(0, ends[:-1] + 1)
        mean, net = (np.add.reduceat(each, starts, axis=1) for each in (demand.gross, demand.net))
        spread = demand.spread_far_ahead(starts, ends + 1)
        low, high = (np.maximum(mean + spread.quantile(np.array(share)), 0) for share in BAND)
        steps_a_period = len(demand.periods) / len(ends)
        columns = {
            "history": self._history(round(steps_a_period)),
            "mean": _shown(mean),
            "low": _shown(low),
            "high": _shown(high),
            "unconsumed": _shown(net),
            "cumulative_error": _shown(demand.spread(np.zeros(1), ends + 1, consumed=False).deviation),
            "safety_stock": _shown(np.maximum(outlook.safety_stock[:, ends], 0)),
            "min_fill_rate": outlook.targets.tolist(),
            "fill_rate": self._fill_rates.round(4).tolist(),
            "committed_fill_rate": self._committed.round(4).tolist(),
            "stockout_chance": self._chances.max(axis=1).round(4).tolist(),
            "risk_period": (demand.periods[self._chances.argmax(axis=1)] + 1).tolist(),
            "shortage_price": [float(f"{each:.4g}") for each in outlook.price * steps_a_period],
            "backtest_fill_rate": [None if np.isnan(each) else round(each, 4) for each in tested.tolist()],
        }
        for at in np.flatnonzero(self._chosen).tolist():
            yield self._names[at], {name: column[at] for name, column in columns.items()}

    def metrics(self) -> Fields:
        outlook, costs, shortfalls = self._outlook, self._verdict.costs, self._shortfalls()
        service: Fields = {
            "fill_rate": round(float(self._fill_rates[self._chosen].mean()), 4),
            "committed_fill_rate": round(float(self._committed[self._chosen].mean()), 4),
            "cost": self._verdict.cost - costs.shortage - costs.left_to_do,
            "items_at_risk": self._items_at_risk(),
            "hours_missing": round(sum(each["hours"] for each in shortfalls), 1),
            "shortfalls": shortfalls,
            "price_factor": round(outlook.factor, 2),
        }
        tested = np.full(len(self._names), np.nan)
        if backtest := outlook.replay.backtest():
            tested = backtest.fill_rates
            service["backtest"] = {
                "periods": round(backtest.steps * len(self._period_ends) / len(outlook.demand.periods), 1),
                "fill_rate": round(float(np.nanmean(tested)), 4),
                "forecast_error": round(backtest.error, 4),
                "within_band": round(backtest.within_band, 4),
            }
        return {"service": service, "forecasts": dict(self._forecasts(tested))}

    def warnings(self) -> Iterator[str]:
        shortfalls, missed = self._shortfalls(), self._names[self._misses]
        for each in sorted(shortfalls, key=lambda each: -each["hours"])[:5]:
            yield (
                f"The hours of {each['machine']!r} put fill rates out of reach: about {each['hours']:g} "
                f"more are needed by the end of period {each['period']}, for {listed(each['items'])}. Add "
                "hours or overtime, or lower `min_fill_rate`."
            )
        if len(missed) and not shortfalls:
            yield (
                f"This plan leaves {listed(missed)} well below the fill rate, though hours are free; see "
                "metrics.forecasts. Check their opening stock against their waits, materials and limits, and "
                "what is pinned or frozen."
            )
        if at_risk := self._items_at_risk():
            yield f"{listed(at_risk)} may run short before a later plan can help; see metrics.forecasts."


def _about_the_history(verdict: Verdict, outlook: Outlook | None) -> Iterator[str]:
    problem = verdict.plant.problem
    if history := problem.demand_history:
        sold = {order.item for order in history.orders} | history.totals.keys()
        unused = (x.id for x in problem.items if x.id in sold and not x.min_fill_rate and x.forecast is None)
        if names := listed(unused):
            yield f"{names} have a history but no `min_fill_rate`, so only their open orders are planned."
    if outlook is None:
        return
    past, items = outlook.demand.model.past, [problem.items[row] for row in outlook.rows]
    unknown = [
        item
        for item, known in zip(items, past.known.sum(axis=1), strict=True)
        if item.min_fill_rate and not known
    ]
    if names := listed(item.id for item in unknown if item.forecast is None):
        yield f"The history has no demand for {names}, so none is forecast. Give a new item a `forecast`."
    if not past.known.any() and (
        names := listed(x.id for x in unknown if x.forecast and x.forecast_error is None)
    ):
        yield (
            f"Without a history, the forecasts of {names} are taken to err by {ASSUMED_ERROR:.0%} of a "
            "week's demand, or of a period's if those are not days. Give a `demand_history`, or each item "
            "a `forecast_error`."
        )
    if past.last_day and past.ahead[0] >= past.bucket:
        yield (
            f"The history ends on {past.last_day}. The time since is taken as not recorded, and the forecast "
            "knows nothing of it. Add the newer orders."
        )


def service_metrics(verdict: Verdict) -> Fields:
    outlook = verdict.stocks.book.outlook
    return Service(verdict, outlook).metrics() if outlook and outlook.targets.any() else {}


def service_warnings(verdict: Verdict) -> list[str]:
    outlook = verdict.stocks.book.outlook
    about_the_plan = Service(verdict, outlook).warnings() if outlook and outlook.targets.any() else ()
    return [*about_the_plan, *_about_the_history(verdict, outlook)]
