"""A planner's files, made up from a seed."""

import random
from datetime import date, timedelta

MONDAY = date(2027, 3, 1)


def _csv(header, rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def stock_files(count, days=63):
    """Today's levels are too low for any target, and the table names none."""
    draw = random.Random(count)
    means = {f"{4700 + number:06}": draw.randint(4, 40) for number in range(count)}
    items = [
        (name, draw.choice((400, 550, 700)), 10, 25, draw.choice((3, 5, 8)), mean // 2, 3 * mean)
        for name, mean in means.items()
    ]
    sales = [
        (name, MONDAY + timedelta(day), draw.randint(0, 2 * mean))
        for day in range(days)
        for name, mean in means.items()
    ]
    return {
        "items": _csv(
            "Item,Units per hour,Setup time (min),Setup cost,Holding cost (per year),Min,Max", items
        ),
        "demand": _csv("Item,Date,Quantity", sales),
    }


def order_files(count, items=12):
    """Two lines on a 16-hour weekday, and `count` orders over four weeks. Also returns the orders."""
    draw = random.Random(count)
    names = [f"J-{100 + number}" for number in range(items)]
    days = [MONDAY + timedelta(day) for day in range(3, 26) if day % 7 < 5]
    orders = [
        (f"SO-{500 + at}", draw.choice(names), draw.choice(days), 50 * draw.randint(2, 16))
        for at in range(count)
    ]
    rates = [
        (name, 600 if at % 3 else "", 450 if at % 3 != 1 else "", 45, 60) for at, name in enumerate(names)
    ]
    return orders, {
        "items": _csv("Item,Holding cost (per year),Late cost (per day)", [(name, 4, 0.5) for name in names]),
        "demand": _csv("Order,Item,Due date,Quantity", orders),
        "rates": _csv(
            "Item,Line 1 (units per hour),Line 2 (units per hour),Setup time (min),Setup cost", rates
        ),
        "shifts": "Days,Start,End\nMon-Fri,06:00,22:00",
    }
