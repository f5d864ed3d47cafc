"""What a plant gets that follows its plans for 18 weeks, beside an MRP that is tuned in hindsight.

    python -m benchmarks.production_plan.fill_rates [DAILY.csv]
    python -m benchmarks.production_plan.fill_rates --large

Two lines make seven items each, at 77% load. Each Monday a planner sees the past and plans four weeks, of
which the first is carried out. `--large` times one plan for 500 items with two years of history instead.
"""

import math
import resource
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import lotmodels
from lotmodels.core.types import Floats

from .histories import SHAPES, drawn, real

TARGET, FIRST_DAY, HOURS, LOAD = 0.98, 91, np.array([16, 16, 16, 16, 16, 0, 16]), 0.77
_SETUP_HOURS, _SETUP_COST, _FAMILIES = 0.5, 150, 3
# On top of a setup, between two families.
_CLEANING_HOURS, _CLEANING_COST = 1.5, 300
_EVALUATIONS = 25
_RELEASE_DAYS = 3

Run = tuple[int, int, float]
"""The day of the week from which it may start, the item, and the quantity."""


@dataclass
class Plant:
    demand: Floats
    """By item and day."""
    lines: int = 2

    def __post_init__(self) -> None:
        self.items = np.arange(len(self.demand)).reshape(self.lines, -1)
        """By line."""
        pace = np.maximum(self.demand[:, FIRST_DAY:].mean(axis=1), 0.01)[self.items]
        hours_a_day = LOAD * HOURS.mean() * np.sqrt(pace) / np.sqrt(pace).sum(axis=1, keepdims=True)
        self.rate = (pace / hours_a_day).ravel()
        self.holding = 12 / self.rate
        self.stock = (10 * self.demand[:, FIRST_DAY - 28 : FIRST_DAY].mean(axis=1)).round()
        self.setups = self.items[:, 0].tolist()

    def problem(self, today: int, days: int = 28) -> dict[str, Any]:
        def between_families(value: float) -> dict[str, dict[str, float]]:
            return {f"F{a}": {f"F{b}": value for b in range(_FAMILIES) if b != a} for a in range(_FAMILIES)}

        past = (
            (item, day, units)
            for item, row in enumerate(self.demand[:, :today].tolist())
            for day, units in enumerate(row)
        )
        setup = {"setup_time": _SETUP_HOURS, "setup_cost": _SETUP_COST}
        return {
            "kind": "production_plan",
            "time_unit": "day",
            "periods": days,
            "review_periods": 7,
            "demand_history": {
                "duration": today,
                "orders": [
                    {"item": str(item), "time": day, "quantity": units} for item, day, units in past if units
                ],
            },
            "items": [
                {
                    "id": str(item),
                    "family": f"F{item % _FAMILIES}",
                    "initial_inventory": round(stock),
                    "holding_cost": holding,
                    "min_fill_rate": TARGET,
                }
                for item, (stock, holding) in enumerate(
                    zip(self.stock.tolist(), self.holding.tolist(), strict=True)
                )
            ],
            "machines": [
                {
                    "id": str(line),
                    "hours": np.resize(HOURS, days).tolist(),
                    "initial_setup": str(self.setups[line]),
                    "operations": {str(item): {"rate": float(self.rate[item]), **setup} for item in own},
                    "family_changeover_times": between_families(_SETUP_HOURS + _CLEANING_HOURS),
                    "family_changeover_costs": between_families(_CLEANING_COST),
                }
                for line, own in enumerate(self.items.tolist())
            ],
        }


def changeover(before: int, item: int) -> tuple[float, float]:
    """Its hours and its cost."""
    cleans = (before - item) % _FAMILIES != 0
    return (item != before) * (_SETUP_HOURS + cleans * _CLEANING_HOURS), (item != before) * (
        _SETUP_COST + cleans * _CLEANING_COST
    )


Planner = Callable[[Plant, int], list[list[Run]]]
"""From the plant and the day to each line's runs."""


def lotwise(plant: Plant, today: int) -> list[list[Run]]:
    solution: Any = lotmodels.solve(plant.problem(today), budget={"evaluations": _EVALUATIONS}).solution
    lots = [lot for lot in solution.lots if lot.period <= 7]
    return [
        [(x.period - 1, int(x.item), x.quantity) for x in lots if x.machine == str(line)]
        for line in range(plant.lines)
    ]


def mrp(safety_factor: float) -> Planner:
    """Smoothed demand, economic lots, and orders released three days before stock meets its floor."""

    def planner(plant: Plant, today: int) -> list[list[Run]]:
        weeks = plant.demand[:, :today].reshape(len(plant.demand), -1, 7).sum(axis=2).T
        level, errors = weeks[:4].mean(axis=0), []
        for week in weeks[4:]:
            errors.append(week - level)
            level = level + 0.3 * errors[-1]
        pace, safety = (
            np.maximum(level / 7, 1e-9),
            safety_factor * np.sqrt(np.mean(np.square(errors[-13:]), axis=0)),
        )
        lot = np.sqrt(2 * (_SETUP_COST + 0.8 * _CLEANING_COST) * pace / plant.holding).clip(
            2 * pace, 21 * pace
        )
        runs: list[list[Run]] = []
        for own in plant.items:
            stock, due = plant.stock.copy(), []
            for day in range(7):
                lacking = safety + pace * (day + _RELEASE_DAYS) - stock
                for item in sorted(own[lacking[own] > 0].tolist(), key=lambda item: stock[item] / pace[item]):
                    due.append((day, item, lot[item] + max(0.0, lacking[item] - _RELEASE_DAYS * pace[item])))
                    stock[item] += due[-1][2]
            runs.append(due)
        return runs

    return planner


def _work(plant: Plant, line: int, runs: list[Run], made: Floats) -> float:
    """Carry out a week's runs as far as the hours last. Returns what the changeovers cost."""
    day_ends, now, cost = np.cumsum(HOURS), 0.0, 0.0
    for day, item, units in runs:
        hours, price = changeover(plant.setups[line], item)
        start = max(now + hours, day_ends[day] - HOURS[day])
        if start >= day_ends[-1]:
            break
        now, cost, plant.setups[line] = start + units / plant.rate[item], cost + price, item
        made[item] += np.diff(day_ends.clip(start, now), prepend=start) * plant.rate[item]
    return cost


def follow(demand: Floats, planner: Planner) -> tuple[float, float, float]:
    """The items' mean fill rate, their lowest, and the cost of changeovers and holding."""
    plant, short, cost = Plant(demand), np.zeros(len(demand)), 0.0
    for today in range(FIRST_DAY, demand.shape[1], 7):
        made, asked = np.zeros((len(demand), 7)), demand[:, today : today + 7]
        cost += sum(_work(plant, line, runs, made) for line, runs in enumerate(planner(plant, today)))
        levels = plant.stock[:, None] + np.cumsum(made - asked, axis=1)
        short, plant.stock = short + (-levels).clip(0, asked).sum(axis=1), levels[:, -1]
        cost += plant.holding @ levels.clip(0).sum(axis=1)
    fills = 1 - short / np.maximum(demand[:, FIRST_DAY:].sum(axis=1), 1)
    return float(fills.mean()), float(fills.min()), cost


def mrp_cost(demand: Floats, fill: float) -> float:
    """The least at which some safety factor gives this fill rate, or the nearest that any does."""
    tried = sorted((follow(demand, mrp(factor)) for factor in np.arange(0, 8, 0.4)), key=lambda each: each[2])
    best = [each for at, each in enumerate(tried) if all(each[0] > other[0] for other in tried[:at])]
    odds = [-math.log(1.0001 - each) for each in (fill, *(each[0] for each in best))]
    return float(np.interp(odds[0], odds[1:], [each[2] for each in best]))


def _cases(path: Path | None) -> Iterator[tuple[str, Floats]]:
    for shape in SHAPES:
        yield shape, drawn(shape, 14, 217, 7)
    if path:
        days = real(path)
        steady = days[
            np.all([(half > 0).mean(axis=1) > 0.4 for half in np.array_split(days, 2, axis=1)], axis=0)
        ]
        for first in (0, 14):
            chosen = steady[np.sort(np.argsort(-steady.sum(axis=1))[first : first + 14])]
            yield f"real, from rank {first + 1}", chosen
            yield "the same, weeks reversed", chosen.reshape(14, -1, 7)[:, ::-1].reshape(14, -1)


def large() -> None:
    plant = Plant(drawn("mixed", 500, 728, 0), lines=20)
    plant.holding /= 4
    plant.stock = (20 * plant.demand[:, -28:].mean(axis=1)).round()
    problem = plant.problem(728, days=91)
    lotmodels.solve(Plant(plant.demand[:14]).problem(91), budget={"evaluations": 1})
    began, worked = time.perf_counter(), time.process_time()
    result: Any = lotmodels.solve(problem, threads=1)
    seconds, of_a_core = time.perf_counter() - began, time.process_time() - worked
    service, megabytes = result.metrics.service, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**10
    print(f"{len(problem['demand_history']['orders']):,} past orders, {len(result.metrics.runs):,} runs")
    print(f"{seconds:.1f} s in all, {result.solve_seconds:.1f} s solving, {of_a_core:.1f} s of a core")
    print(
        f"{megabytes:,.0f} MB; expected fill {service.fill_rate:.1%}, {service.backtest.fill_rate:.1%} tested"
    )


def main() -> None:
    print("| Demand | Fill rate | Lowest item | Cost against the MRP |\n|---|---|---|---|")
    rows = []
    for name, demand in _cases(Path(sys.argv[1]) if sys.argv[1:] else None):
        fill, lowest, cost = follow(demand, lotwise)
        rows.append((fill, lowest, cost / mrp_cost(demand, fill) - 1))
        print(f"| {name} | {fill:.1%} | {lowest:.1%} | {rows[-1][2]:+.1%} |", flush=True)
    print("| Mean | {:.1%} | {:.1%} | {:+.1%} |".format(*np.mean(rows, axis=0)))


if __name__ == "__main__":
    large() if "--large" in sys.argv else main()
