"""The mean and deviation of demand, and the signs that they describe it badly.

Everything is computed from the periods that have demand, so that memory does not grow with items x periods.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...spreadsheets.cell_text import listed, quoted
from ..cells.numerals import round_off
from ..files.columns import Floats, Mask
from ..options import DemandOptions
from ..questions import Inquiry
from ..report import DemandImport, FittedDemand
from ..source import Source
from .anomalies import Outliers, find_gaps, find_outliers, suspects
from .history import History, read_history
from .layouts import find_demand
from .timeline import Integers, months_of

# A history with fewer periods than this counts as short.
_SHORT = {"day": 56, "week": 26, "month": 24, "quarter": 8, "period": 30}
_FEW_DEMANDS = 5
_SIGNIFICANT = 3.3  # A z-score, which steady demand exceeds in one test of 2,000.
_NOTABLE_TREND = 0.25
_NOTABLE_SEASON = 0.1
_TREND_IF_FITTED = "The fit assumes steady demand; set `first_date` to fit the recent part."
_TREND_IF_DRAWN = "To plan for what is ahead, set `half_life`, or give the items a demand_forecast."
_SEASON_IF_FITTED = "The fit treats that as chance, which raises the deviation."
_SEASON_IF_DRAWN = "One pair of levels will serve all seasons; to plan for the next, give a demand_forecast."


@dataclass(frozen=True)
class Fit:
    """Its arrays have an element for each item of the history."""

    history: History
    options: DemandOptions

    @property
    def periods(self) -> int:
        return self.history.timeline.periods

    @cached_property
    def _recorded(self) -> tuple[Integers, Integers, Floats]:
        """The item, period and total of each pair of the two that has an entry."""
        history = self.history
        pairs, pair = np.unique(history.item * self.periods + history.period, return_inverse=True)
        return pairs // self.periods, pairs % self.periods, np.bincount(pair, history.quantity).astype(float)

    @cached_property
    def _anomalies(self) -> tuple[dict[int, Outliers], dict[int, list[range]]]:
        """By item, for those that have any."""
        sold = self._recorded[2] > 0
        items, periods, totals = self._recorded[0][sold], self._recorded[1][sold], self._recorded[2][sold]
        edges = np.searchsorted(items, np.arange(len(self.history.ids) + 1)).tolist()
        outliers, gaps = {}, {}
        for item in suspects(items, periods, totals, self.periods, self.history.timeline.unit):
            start, end = edges[item : item + 2]
            if found := find_outliers(periods[start:end], totals[start:end], self.periods):
                outliers[item] = found
            if runs := find_gaps(periods[start:end], self.periods, self.history.timeline.unit):
                gaps[item] = runs
        return outliers, gaps

    @cached_property
    def _skipped(self) -> dict[int, list[int]]:
        """Item -> the periods that do not count for it."""
        outliers, gaps = self._anomalies
        skipped = {
            item: [*found.periods] for item, found in outliers.items() if self.options.outliers == "skip"
        }
        for item, runs in gaps.items() if self.options.gaps == "skip" else ():
            skipped.setdefault(item, []).extend(period for run in runs for period in run)
        return skipped

    @cached_property
    def _totals(self) -> tuple[Integers, Integers, Floats]:
        """As recorded, but capped, and with the item's mean in a skipped period, where it weighs nothing."""
        items, periods, totals = self._recorded
        if self.options.outliers == "cap":
            caps = np.full(len(self.history.ids), np.inf)
            caps[list(self._anomalies[0])] = [found.cap for found in self._anomalies[0].values()]
            totals = np.minimum(totals, caps[items])
        if not self._skipped:
            return items, periods, totals
        pairs = items * self.periods + periods
        skipped = np.array(
            [item * self.periods + each for item in self._skipped for each in self._skipped[item]]
        )
        kept = ~np.isin(pairs, skipped)
        means = np.bincount(items[kept], totals[kept], len(self.history.ids)) / self._counted
        pairs, totals = np.r_[pairs[kept], skipped], np.r_[totals[kept], means[skipped // self.periods]]
        order = np.argsort(pairs)
        return pairs[order] // self.periods, pairs[order] % self.periods, totals[order]

    @cached_property
    def _counted(self) -> Integers:
        """The number of periods that each item is fitted on."""
        return np.array(
            [self.periods - len(self._skipped.get(item, ())) for item in range(len(self.history.ids))]
        )

    def totals_of(self, item: int) -> dict[int, float]:
        """Each period in which the item has an entry -> its total.

        A skipped period borrows from the item's other periods in turn, a day from the same weekday.
        """
        items, periods, totals = self._totals
        own = slice(*np.searchsorted(items, [item, item + 1]))
        found = dict(zip(periods[own].tolist(), totals[own].round(9).tolist(), strict=True))
        skipped, cycle = set(self._skipped.get(item, ())), 7 if self.history.timeline.unit == "day" else 1
        for phase in range(cycle if skipped else 0):
            alike = range(phase, self.periods, cycle)
            lenders = [period for period in alike if period not in skipped]
            for turn, period in enumerate(sorted(skipped.intersection(alike)) if lenders else ()):
                found[period] = found.get(lenders[turn % len(lenders)], 0)
        return found

    def _by_item(self, values: Floats | Mask | None) -> Floats:
        return np.bincount(self._totals[0], values, len(self.history.ids)).astype(float)

    @cached_property
    def mean(self) -> Floats:
        return self._by_item(self._totals[2]) / self.periods

    @cached_property
    def _squares(self) -> Floats:
        """Each item's sum of squared deviations from its mean."""
        item, _, total = self._totals
        absent = self.periods - self._by_item(None)
        return self._by_item((total - self.mean[item]) ** 2) + absent * self.mean**2

    def items(self) -> list[FittedDemand]:
        deviations = np.sqrt(self._squares / np.maximum(self._counted - 1, 1))
        return [
            FittedDemand(id=name, demand_mean=round_off(max(mean, 0)), demand_std=round_off(deviation))
            for name, mean, deviation in zip(self.history.ids, self.mean, deviations, strict=True)
        ]

    def warnings(self, wanted: Mask, is_drawn: bool = False) -> Iterator[str]:
        """Signs that the fit misleads, for the items marked in `wanted`.

        `is_drawn`: demand will be drawn from the history's weeks, which keeps some of its patterns.
        """
        timeline, count = self.history.timeline, self.periods
        unit = timeline.unit
        if count < _SHORT[unit]:
            deviation = "no deviation can be fitted, so it is 0" if count == 1 else "the fit is rough"
            yield (
                f"The history is short, {count} {unit}{'s' * (count > 1)}: {deviation}. "
                f"Give at least {_SHORT[unit]}."
            )
        else:
            demands = self._by_item(self._totals[2] > 0)
            if names := self._named(wanted & (demands > 0) & (demands < _FEW_DEMANDS)):
                yield f"Demand on fewer than {_FEW_DEMANDS} {unit}s, so the fit is rough: {names}."
        if names := self._named(wanted & (self.mean < 0)):
            yield f"Returns exceed demand, so the mean is set to 0: {names}."
        gaps = np.diff(np.flatnonzero(np.bincount(self.history.period)), prepend=-1, append=count) - 1
        if gaps.max() > max(count / 3, 60 if unit == "day" else 8):
            yield (
                f"{gaps.max():,} {unit}s in a row have no entry for any item, and count as 0. "
                "If a stray date is the cause, correct it or set `first_date` and `last_date`."
            )
        distorted = np.zeros(len(wanted), dtype=bool)
        distorted[list(self._anomalies[0])] |= self.options.outliers in (None, "keep")
        distorted[list(self._anomalies[1])] |= self.options.gaps != "skip"
        yield from self._anomaly_warnings(wanted)
        if count >= 6:
            # A huge order or a stock-out would pass for a trend or a season.
            yield from self._patterns(wanted & (self.mean > 0) & ~distorted, is_drawn)

    def _anomaly_warnings(self, wanted: Mask) -> Iterator[str]:
        ids, timeline = self.history.ids, self.history.timeline
        outliers = [
            f"{quoted(ids[item])} ({found.largest:,.6g} in {timeline.name_of(found.periods[0])}, otherwise "
            f"at most {found.cap:,.6g})"
            for item, found in self._anomalies[0].items()
            if wanted[item]
        ]
        if outliers and self.options.outliers != "keep":
            yield {
                None: (
                    "One huge order, or up to three, drives the fit of {}. If such orders are planned "
                    "apart, set `outliers` to cap or skip."
                ),
                "cap": "Huge orders were capped, so the levels will not cover the like: {}.",
                "skip": "Periods with a huge order were skipped, so the levels will not cover the like: {}.",
            }[self.options.outliers].format(listed(outliers, str))
        gaps = [
            f"{quoted(ids[item])} ({len(run):,} {timeline.unit}s from {timeline.name_of(run.start)})"
            for item, runs in self._anomalies[1].items()
            for run in runs
            if wanted[item]
        ]
        if gaps and self.options.gaps is None:
            yield (
                "A long gap without demand looks like a stock-out, or an item not yet sold: "
                f"{listed(gaps, str)}. It counts as 0, which lowers the mean. To fit the other periods, set "
                "`gaps` to skip."
            )
        elif gaps and self.options.gaps == "skip":
            yield f"Long gaps without demand were skipped: {listed(gaps, str)}."

    def _named(self, which: Mask) -> str:
        return listed([self.history.ids[index] for index in np.flatnonzero(which)])

    def _patterns(self, wanted: Mask, is_drawn: bool) -> Iterator[str]:
        """Warnings of a linear trend, and of seasons."""
        count, timeline = self.periods, self.history.timeline
        _, period, total = self._totals
        time = np.linspace(-(count - 1) / 2, (count - 1) / 2, count)
        slope = self._by_item(total * time[period]) / (time @ time)
        unexplained = self._squares - slope**2 * (time @ time)
        change = slope * count / np.where(wanted, self.mean, 1)
        trending = _is_significant(self._squares - unexplained, 1, unexplained, count - 2)
        if found := np.flatnonzero(wanted & trending & (abs(change) > _NOTABLE_TREND)).tolist():
            names = [f"{quoted(self.history.ids[index])} ({change[index]:+.0%})" for index in found]
            yield (
                f"Demand has a trend (the change over the history, against the mean): {listed(names, str)}. "
                + (_TREND_IF_DRAWN if is_drawn else _TREND_IF_FITTED)
            )
        periods = np.arange(count)
        cycles = {"day of the week": periods % 7} if timeline.unit == "day" and not is_drawn else {}
        if timeline.dated:
            cycles["month of the year"] = months_of(timeline.first_days(periods)) % 12
        elif timeline.unit == "month":
            cycles["month of the year"] = periods % 12
        for cycle, group in cycles.items():
            if names_found := self._named(wanted & self._is_seasonal(group, time, slope, unexplained)):
                yield (
                    f"Demand is seasonal, varying with the {cycle}: {names_found}. "
                    + (_SEASON_IF_DRAWN if is_drawn else _SEASON_IF_FITTED)
                )

    def _is_seasonal(self, group: Integers, time: Floats, slope: Floats, unexplained: Floats) -> Mask:
        """One-way analysis of variance of the residuals from the trend. `group` is each period's season."""
        item, period, total = self._totals
        group = np.unique(group, return_inverse=True)[1]
        sizes = np.bincount(group)
        groups, items = len(sizes), len(slope)
        if groups < 3 or self.periods < 2 * groups:
            return np.zeros(items, dtype=bool)
        sums = np.bincount(item * groups + group[period], total, items * groups).reshape(items, groups)
        residuals = sums - np.outer(self.mean, sizes) - np.outer(slope, np.bincount(group, time))
        between = (residuals**2 / sizes).sum(axis=1)
        notable = np.sqrt(between / self.periods) > _NOTABLE_SEASON * self.mean
        significant = _is_significant(between, groups - 1, unexplained - between, self.periods - groups - 1)
        return np.asarray(notable & significant)


def _is_significant(explained: Floats, terms: int, rest: Floats, freedom: int) -> Mask:
    """An F test, by Paulson's normal approximation, which spares every import the loading of scipy."""
    rest = np.maximum(rest, 1e-12 * explained + 1e-300)
    root, a, b = np.cbrt(explained / terms / (rest / freedom)), 2 / (9 * terms), 2 / (9 * freedom)
    return np.asarray(((1 - b) * root - (1 - a)) / np.sqrt(a + b * root**2) > _SIGNIFICANT)


def import_demand(content: bytes, options: DemandOptions) -> DemandImport:
    inquiry = Inquiry(options)
    options = inquiry.completed(options)
    with inquiry.asking():
        with inquiry.reading("demand"):
            history = read_history(find_demand(Source.of("demand", content, inquiry), False), options)
        inquiry.check_sent()
    fit = Fit(history, options)
    warnings = [*inquiry.warnings, *fit.warnings(np.ones(len(history.ids), dtype=bool))]
    return DemandImport(
        items=fit.items(),
        time_unit=history.timeline.unit,
        reading=history.reading,
        mapping=inquiry.mapping,
        tables=list(inquiry.views.values()),
        warnings=warnings,
    )
