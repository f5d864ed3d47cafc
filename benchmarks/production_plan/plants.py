"""The benchmarks' plants: public ones from the shared data, and drawn ones of any size."""

import json
import os
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any

import numpy as np

Problem = dict[str, Any]

_SHARED = Path(os.environ.get("LOTWISE_SHARED_DATA") or Path(__file__).parents[3] / "shared" / "data")
LINES, LEVELS = _SHARED / "lines", _SHARED / "levels"
_BOOKS = _SHARED.parent / "cases" / "plants"

PUBLISHED = {
    "care-P1": 634_373,
    "care-P2": 20_588,
    "care-P3": 472_957,
    "care-P4": 445_458,
    "care-P5": 16_022,
    "care-P6": 451_067,
    "care-P7": 401_836,
    "care-P8": 1_543_030,
    "trigeiro-G62": 61_746,
    "trigeiro-G53": 74_634,
    "trigeiro-G57": 136_509,
    "multilsb-1-30": 70_863.66,
    "multilsb-3-09": 176_497.15,
    "multilsb-3-10": 185_179.04,
    "multilsb-4-30": 262_380.73,
    "stadtler-BG512142": 184_202.75,
    "dellaert-79": 1_257.5,
}
"""The least published costs; docs/benchmarks/production_plan.md gives the sources."""


def drawn_plant(items: int, machines: int, periods: int, seed: int = 0, load: float = 0.75) -> Problem:
    """Weekly periods of 120 hours, and lumpy orders that take `load` of them before any changeover.

    Volumes follow a lognormal law. Items come in families of about eight, each of which runs on two or three
    machines. A changeover takes 20 to 60 minutes within a family, and 1.5 to 4 hours between two.
    """
    random = np.random.default_rng(seed)
    ids = [f"item-{number}" for number in range(items)]
    family = random.permutation(items) % max(2, machines, items // 8)
    hours = random.lognormal(0, 0.9, items)
    hours *= load * 120 * machines / hours.sum()
    rates = random.uniform(200, 2000, items).round()
    problem: Problem = {"kind": "production_plan", "periods": periods, "items": [], "machines": []}
    for name, own, weekly, rate in zip(ids, family, hours * rates, rates, strict=True):
        chance, holding = random.uniform(0.4, 1), random.uniform(5, 15) / rate
        orders = (random.random(periods) < chance) * random.gamma(4, weekly / chance / 4, periods)
        problem["items"].append(
            {
                "id": name,
                "family": f"family-{own}",
                "initial_inventory": round(weekly * random.uniform(0.5, 3)),
                "holding_cost": holding,
                "backorder_cost": 20 * holding,
                "demand": [{"period": at, "quantity": round(q)} for at, q in enumerate(orders, 1) if q >= 1],
            }
        )
    homes = [
        {own % machines, *random.integers(machines, size=random.integers(1, 3)).tolist()}
        for own in range(family.max() + 1)
    ]
    for machine in range(machines):
        families = [own for own, home in enumerate(homes) if machine in home]
        times = {
            f"family-{before}": {
                f"family-{after}": round(random.uniform(*(0.33, 1) if before == after else (1.5, 4)), 2)
                for after in families
            }
            for before in families
        }
        speed = random.uniform(0.85, 1.15)
        problem["machines"].append(
            {
                "id": f"line-{machine}",
                "hours": 120,
                "operations": {
                    ids[item]: {"rate": round(rates[item] * speed), "setup_time": 1, "setup_cost": 40}
                    for item in np.flatnonzero(np.isin(family, families))
                },
                "family_changeover_times": times,
                "family_changeover_costs": {
                    before: {after: 60 * time for after, time in row.items()} for before, row in times.items()
                },
            }
        )
    return problem


def drawn_book(
    items: int, machines: int, days: int, orders: int, seed: int = 0, load: float = 0.55
) -> Problem:
    """An order book with times of day, on two shifts of five days, with packs, minimum lots and families."""
    random, start = np.random.default_rng(seed), datetime(2027, 3, 1)
    mean_order = load * machines * 16 * days * 5 / 7 * 100 / orders
    owners = np.sort(random.integers(items, size=orders))
    hours = 24 * random.integers(2, days, orders) + random.choice([9.5, 12, 15], orders)
    sizes = np.ceil(mean_order * random.uniform(0.3, 1.7, orders))
    stamps = {each: f"{start + timedelta(hours=each):%Y-%m-%dT%H:%M}" for each in set(hours.tolist())}
    shift = {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "22:00"}
    problem: Problem = {
        "kind": "production_plan",
        "periods": days,
        "calendar": {"start": "2027-03-01T06:00", "time_zone": "Europe/Berlin", "shifts": [shift]},
        "items": [
            {
                "id": f"I{item}",
                "family": f"F{item % 5}",
                "holding_cost": 0.02,
                "backorder_cost": 1,
                "demand": [],
            }
            for item in range(items)
        ],
        "machines": [{"id": f"L{machine}", "operations": {}} for machine in range(machines)],
    }
    for number, (item, hour, size) in enumerate(
        zip(owners.tolist(), hours.tolist(), sizes.tolist(), strict=True)
    ):
        problem["items"][item]["demand"].append({"id": f"SO-{number}", "due": stamps[hour], "quantity": size})
    for item in range(items):
        for machine in {item % machines, int(random.integers(machines))}:
            operation = {"rate": int(random.integers(80, 121)), "setup_time": float(random.choice([0.5, 1]))}
            operation |= {"setup_cost": 60, "pack_multiple": 12, "min_lot": 120}
            problem["machines"][machine]["operations"][f"I{item}"] = operation
    for machine in problem["machines"]:
        families = {problem["items"][int(name[1:])]["family"] for name in machine["operations"]}
        machine["family_changeover_times"] = {family: {family: 0.25} for family in families}
    return problem


def plant(name: str) -> Problem | None:
    """`drawn-ITEMSxMACHINESxPERIODS`, `orders-ITEMSxMACHINESxDAYSxORDERS`, with bills
    `levels-ITEMSxMACHINESxDAYS` or by periods `periods-ITEMSxMACHINESxDAYS`, a file's path, or a name in the
    shared data; None if that is absent."""
    if name.startswith(("levels-", "periods-")):
        items, machines, days = map(int, name.partition("-")[2].split("x"))
        with_bills = drawn_levels(items, machines, days)
        return in_periods(with_bills) if name.startswith("periods-") else with_bills
    if name.startswith("orders-"):
        items, machines, days, orders = map(int, name.removeprefix("orders-").split("x"))
        return drawn_book(items, machines, days, orders)
    if name.startswith("drawn-"):
        items, machines, periods = map(int, name.removeprefix("drawn-").split("x"))
        return drawn_plant(items, machines, periods)
    folder = (
        _BOOKS
        if name.startswith(("book", "mix-and-fill"))
        else LEVELS
        if (LEVELS / f"{name}.json").exists()
        else LINES
    )
    path = Path(name) if name.endswith(".json") else folder / f"{name}.json"
    if not path.exists():
        print(f"Skipping {name}: {path} is absent; set LOTWISE_SHARED_DATA.")
        return None
    document = json.loads(path.read_text())
    problem: Problem = document.get("problem", document)
    return problem


def drawn_levels(
    items: int, machines: int, days: int, levels: int = 5, seed: int = 0, load: float = 0.6
) -> Problem:
    """An order book with bills, on two shifts of five days. The lowest level is bought.

    Each item has two or three components of the next level, and some made ones have a wait. Every level has
    machines of its own, and each made item runs on two. The opening stocks last for up to two weeks.
    """
    random, start = np.random.default_rng(seed), datetime(2027, 3, 1)
    by_level, groups = (
        np.array_split(np.arange(items), levels),
        np.array_split(np.arange(machines), levels - 1),
    )
    rows: list[Problem] = [{"id": f"I{number}"} for number in range(items)]
    lines: list[Problem] = [{"id": f"M{number}", "operations": {}} for number in range(machines)]
    totals = np.zeros(items)
    for number in by_level[0].tolist():
        dates = np.sort(random.integers(7, days, max(1, days // 9))).tolist()
        sizes = np.ceil(random.lognormal(4, 0.5) * random.uniform(0.5, 1.5, len(dates))).tolist()
        totals[number], rows[number]["backorder_cost"] = sum(sizes), 2.0
        rows[number]["demand"] = [
            {"id": f"SO-{number}-{at}", "due": f"{start + timedelta(day):%Y-%m-%d}", "quantity": size}
            for at, (day, size) in enumerate(zip(dates, sizes, strict=True))
        ]
    for level, numbers in enumerate(by_level):
        for place, number in enumerate(numbers.tolist()):
            row = rows[number]
            row["holding_cost"] = 0.1 / 4**level
            row["initial_inventory"] = round(totals[number] * random.uniform(0, 14) / days)
            if level == levels - 1:
                row["purchase"] = {
                    "lead_periods": int(random.integers(2, 10)),
                    "pack_multiple": 100,
                    "order_cost": 30,
                }
                continue
            lower = by_level[level + 1]
            parts = {int(lower[place % len(lower)]), *random.choice(lower, random.integers(1, 3)).tolist()}
            row["components"] = {f"I{part}": 1 for part in sorted(parts)}
            totals[sorted(parts)] += totals[number]
            row |= {"wait_hours": 2} if level and random.random() < 0.1 else {}
            hours = load * len(groups[level]) * 16 * days * 5 / 7
            for machine in {groups[level][place % len(groups[level])], random.choice(groups[level])}:
                rate = round(totals[numbers].sum() / hours * random.uniform(0.9, 1.1), 1)
                lines[machine]["operations"][row["id"]] = {"rate": rate, "setup_time": 0.4, "setup_cost": 40}
    shift = {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "22:00"}
    calendar = {"start": "2027-03-01T06:00", "time_zone": "Europe/Berlin", "shifts": [shift]}
    return {
        "kind": "production_plan",
        "periods": days,
        "calendar": calendar,
        "items": rows,
        "machines": lines,
    }


def in_periods(problem: Problem) -> Problem:
    """A plant of `drawn_levels` by periods. Each is a day, and a wait takes one."""
    start = datetime.fromisoformat(problem["calendar"]["start"]).date()
    hours = [16 * ((start + timedelta(day)).weekday() < 5) for day in range(problem["periods"])]

    def numbered(item: Problem) -> Problem:
        demand = [
            {
                "id": each["id"],
                "period": (date.fromisoformat(each["due"]) - start).days + 1,
                "quantity": each["quantity"],
            }
            for each in item.get("demand", ())
        ]
        return item | {"demand": demand, "wait_hours": 0, "wait_periods": int("wait_hours" in item)}

    machines = [machine | {"hours": hours} for machine in problem["machines"]]
    rules = {"calendar": None, "runs_span_periods": False}
    return problem | rules | {"items": list(map(numbered, problem["items"])), "machines": machines}
