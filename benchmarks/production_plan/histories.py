"""Drawn daily demand with trends, steps, seasons, slow movers and new items, and a real plant's beside it."""

import csv
from pathlib import Path

import numpy as np

from lotmodels.core.types import Floats

SHAPES = ("steady", "wandering", "trends", "steps", "seasons", "slow", "launches", "mixed")
_WEEKS = np.array([[1, 1, 1, 1, 1, 1, 1], [1.2, 1.1, 1, 1, 0.7, 0, 0], [1, 1.1, 1.2, 1, 1.3, 0.1, 0.9]])


def _level(shape: str, days: int, phase: float, random: np.random.Generator) -> Floats:
    """`phase` is that of the plant's season."""
    day = np.arange(days)
    if shape == "wandering":
        waves = np.convolve(random.normal(0, 0.06, days + 200), 0.98 ** np.arange(200))[200 : 200 + days]
        return np.exp(waves)
    if shape == "trends":
        return 1 + random.uniform(-0.6, 1.2) * day / days
    if shape == "steps":
        return np.where(day < random.uniform(0.3, 0.9) * days, 1, random.choice([0.5, 0.7, 1.4, 1.8]))
    if shape == "seasons":
        angle = 2 * np.pi * (day / 365.25 + phase + random.normal(0, 0.12))
        return np.exp(random.uniform(0.2, 0.5) * np.sin(angle) + 0.15 * np.sin(2 * angle + phase))
    if shape == "launches" and random.random() < 0.4:
        return np.clip((day - random.uniform(0.1, 0.35) * days) / 21, 0, 1)
    return np.ones(days)


def drawn(shape: str, items: int, days: int, seed: int) -> Floats:
    """Shape (items, days): whole units, from orders that come at random and differ in size."""
    random = np.random.default_rng([seed, SHAPES.index(shape)])
    week, phase = _WEEKS[random.integers(len(_WEEKS))], random.random()
    weekdays, rows = np.resize(week / week.mean(), days), []
    for _ in range(items):
        own = random.choice(SHAPES[:-1]) if shape == "mixed" else shape
        a_day = np.exp(random.uniform(*np.log((0.08, 0.6) if own == "slow" else (1, 20))))
        orders = random.poisson(a_day * weekdays * _level(own, days, phase, random))
        rows.append(np.ceil(random.gamma(2 * orders, random.lognormal(2.5, 0.7))))
    return np.array(rows)


def real(path: Path) -> Floats:
    """From a file with a row for each day: a date, then a column for each item. Whole weeks only."""
    with path.open(newline="") as file:
        rows = [[float(cell or 0) for cell in row[1:]] for row in list(csv.reader(file))[1:]]
    return np.array(rows[: len(rows) // 7 * 7]).round().T
