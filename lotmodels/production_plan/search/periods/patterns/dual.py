"""What a pattern of setups costs with its best quantities, estimated for eight patterns at once.

At given prices of hours and of given stock, each need takes its cheapest way down its bill. What all pay,
less what the resources are worth, is a lower bound, and the linear program's cost is the greatest such bound.
Near ties are shared between their ways. That makes the bound smooth, so that L-BFGS climbs it in some tens
of steps, where the simplex would take hundreds of pivots.
"""

from typing import Any, NamedTuple

import numpy as np

from .....core.bundles import bundle
from .....core.inner_kernels import inner_kernel, small_kernel
from .....core.types import Records
from .lanes import Rows, if_less, least, most, put, row, spread

NEVER = 1e15
PAIRS = 6
"""Of a step and the change in slope that it caused, which L-BFGS remembers."""
BOUND, TRIAL, GOAL, SCALE, STRIDE, RISE, CURVATURES = range(7)
WEIGHTS = CURVATURES + PAIRS
FIGURES = WEIGHTS + PAIRS
"""The rows of `figures`: the bound at the best and at the trial prices, the most that a step may aim to add,
the length of a step for a unit of slope, the share of that taken, what the step promises, and by pair the
inverse of its curvature and its weight in the direction."""

# A choice between two ways to a unit: the choice `before` it at `carry` more, or a source. That costs `cost`,
# `takes` some of a resource, needs a setup and the choices that feed it. `demand` asks for such units.
# The first of those is `feed`, and any others are in `feeds` from `more_feeds` up to one without units.
# Prices within `blur` of each other share them; `sharpness` is half its inverse.
CHOICE = np.dtype(
    [(name, np.float32) for name in ("carry", "cost", "takes", "demand", "blur", "sharpness", "units")]
    + [(name, np.uint32) for name in ("before", "resource", "setup", "feed", "more_feeds")]
)
FEED = np.dtype([("units", np.float32), ("choice", np.uint32)])


@bundle
class Dual(NamedTuple):
    choices: Records
    """Each after those that it depends on. The first costs `NEVER`, and the second nothing."""
    feeds: Records
    unit_prices: Rows
    """By choice, as are the next two."""
    shares: Rows
    needs: Rows
    closed: Rows
    """By setup: `NEVER` or 0."""
    sizes: Rows
    """By resource, of which there is an even number, as are the fields down to `direction`."""
    ceilings: Rows
    prices: Rows
    """The best so far, which give the `BOUND`, and `excess` is its slope there."""
    excess: Rows
    trial_prices: Rows
    trial_excess: Rows
    direction: Rows
    steps: Rows
    """By pair and resource, as is `bends`."""
    bends: Rows
    figures: Rows


@inner_kernel
def evaluate(dual: Dual) -> None:
    """Find the bound at the trial prices, and by how much each resource's use exceeds its size."""
    choices, feeds, unit_prices, needs = dual.choices, dual.feeds, dual.unit_prices, dual.needs
    for index in range(np.uint64(2), np.uint64(len(choices))):
        choice = choices[index]
        price = (
            row(dual.closed, choice.setup)
            + choice.cost
            + choice.takes * row(dual.trial_prices, choice.resource)
        )
        price, feed = price + choice.units * row(unit_prices, choice.feed), np.uint64(choice.more_feeds)
        while feed and feeds[feed].units:
            price += feeds[feed].units * row(unit_prices, feeds[feed].choice)
            feed += np.uint64(1)
        other = row(unit_prices, choice.before) + choice.carry
        share = least(most((other - price) * choice.sharpness + 0.5, 0.0), 1.0)
        tie = least(share, 1.0 - share)
        put(unit_prices, index, least(price, other) - tie * tie * choice.blur)
        put(dual.shares, index, share)
    bound = spread(0.0)
    for index in range(len(dual.sizes)):
        bound -= row(dual.sizes, index) * row(dual.trial_prices, index)
        put(dual.trial_excess, index, 0.0 - row(dual.sizes, index))
    for index in range(len(choices) - 1, 1, -1):
        choice = choices[np.uint64(index)]
        need = row(needs, index)
        if choice.demand:
            need, bound = need + choice.demand, bound + choice.demand * row(unit_prices, index)
        units = need * row(dual.shares, index)
        put(needs, index, 0.0)
        put(needs, choice.before, row(needs, choice.before) + (need - units))
        put(
            dual.trial_excess, choice.resource, row(dual.trial_excess, choice.resource) + choice.takes * units
        )
        put(needs, choice.feed, row(needs, choice.feed) + choice.units * units)
        feed = np.uint64(choice.more_feeds)
        while feed and feeds[feed].units:
            put(needs, feeds[feed].choice, row(needs, feeds[feed].choice) + feeds[feed].units * units)
            feed += np.uint64(1)
    put(dual.figures, TRIAL, bound)


@small_kernel
def _if_free(dual: Dual, index: int, value: Any) -> Any:
    """0 for a price that presses against one of its limits."""
    price = row(dual.prices, index)
    may_fall = if_less(0.0, price, value, 0.0)
    may_rise = if_less(price, row(dual.ceilings, index), value, 0.0)
    return if_less(row(dual.excess, index), 0.0, may_fall, may_rise)


@inner_kernel
def _learn(dual: Dual, pair: int) -> None:
    """Remember the trial step, and keep it where it has raised the bound."""
    figures, count = dual.figures, len(dual.sizes)
    bound, trial, curvature, length = row(figures, BOUND), row(figures, TRIAL), spread(0.0), spread(1e-12)
    for index in range(count):
        price, excess = row(dual.prices, index), row(dual.excess, index)
        step = row(dual.trial_prices, index) - price
        bend = if_less(0.0, step * step, excess - row(dual.trial_excess, index), 0.0)
        curvature, length = curvature + step * bend, length + bend * bend
        put(dual.steps, pair * count + index, step)
        put(dual.bends, pair * count + index, bend)
        put(dual.prices, index, if_less(bound, trial, row(dual.trial_prices, index), price))
        put(dual.excess, index, if_less(bound, trial, row(dual.trial_excess, index), excess))
        put(dual.direction, index, _if_free(dual, index, row(dual.excess, index)))
    flat, scale = 1e-3 * row(figures, RISE) + 1e-9, row(figures, SCALE)
    # After two steps in vain, the older pairs are what misleads.
    is_stuck = if_less(bound, trial, 0.0, if_less(row(figures, STRIDE), 0.5, 1.0, 0.0))
    for older in range(CURVATURES, CURVATURES + PAIRS):
        put(figures, older, if_less(0.0, is_stuck, 0.0, row(figures, older)))
    put(figures, CURVATURES + pair, if_less(flat, curvature, 1.0 / most(curvature, flat), 0.0))
    longer = if_less(bound, -0.5 * NEVER, scale, least(3.0 * scale, 1e6))
    put(figures, SCALE, if_less(flat, curvature, curvature / length, longer))
    put(figures, STRIDE, if_less(bound, trial, 1.0, most(0.3 * row(figures, STRIDE), 0.01)))
    put(figures, BOUND, most(bound, trial))


@inner_kernel
def _add_and_multiply(direction: Rows, weight: Any, added: Rows, first: int, factor: Rows, other: int) -> Any:
    """Add to the direction, and return its product with other rows. Two sums keep the processor busy."""
    even, odd = spread(0.0), spread(0.0)
    for index in range(0, len(direction), 2):
        one = row(direction, index) + weight * row(added, first + index)
        two = row(direction, index + 1) + weight * row(added, first + index + 1)
        put(direction, index, one)
        put(direction, index + 1, two)
        even, odd = even + one * row(factor, other + index), odd + two * row(factor, other + index + 1)
    return even + odd


@inner_kernel
def climb(dual: Dual, turn: int) -> None:
    """After `evaluate`, choose the next trial prices. `turn` counts the calls."""
    figures, count, direction = dual.figures, len(dual.sizes), dual.direction
    _learn(dual, turn % PAIRS)
    weight, last = spread(0.0), 0
    for age in range(PAIRS):
        pair = (turn + PAIRS - age) % PAIRS
        product = _add_and_multiply(direction, weight, dual.bends, last * count, dual.steps, pair * count)
        weight, last = 0.0 - product * row(figures, CURVATURES + pair), pair
        put(figures, WEIGHTS + pair, weight)
    for index in range(count):
        value = row(direction, index) + weight * row(dual.bends, last * count + index)
        put(direction, index, _if_free(dual, index, value * row(figures, SCALE)))
    weight = spread(0.0)
    for age in range(PAIRS - 1, -1, -1):
        pair = (turn + PAIRS - age) % PAIRS
        product = _add_and_multiply(direction, weight, dual.steps, last * count, dual.bends, pair * count)
        weight, last = 0.0 - row(figures, WEIGHTS + pair) - product * row(figures, CURVATURES + pair), pair
    rise = spread(1e-12)
    for index in range(count):
        value = _if_free(dual, index, row(direction, index) + weight * row(dual.steps, last * count + index))
        rise += value * row(dual.excess, index)
        put(direction, index, value)
    # A step that promises far more than is asked for mostly overshoots.
    stride = row(figures, STRIDE) * least(1.0, row(figures, GOAL) / most(rise, 1e-12))
    put(figures, RISE, most(stride * rise, 0.0))
    for index in range(count):
        price = row(dual.prices, index) + stride * row(direction, index)
        put(dual.trial_prices, index, least(most(price, 0.0), row(dual.ceilings, index)))
