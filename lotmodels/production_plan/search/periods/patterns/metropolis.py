"""The inner loop. The first lane refines the current pattern's bound, and each other lane tries a move.

A move is refused once its bound passes what Metropolis's rule allows, and kept once the bound has settled
below that.
"""

import math
from typing import Any

from .....core.inner_kernels import inner_kernel, small_kernel
from .....core.kernels import borrowing_kernel
from .....core.types import Floats, Indices
from ..annealing.metropolis import CHANGED, WORK
from .carry_over import link_periods
from .dual import BOUND, GOAL, NEVER, Dual, climb, evaluate
from .lanes import LANES
from .moves import propose
from .pattern import NONE, Pattern, below, show, uniform

_TRIES = 20
# A bound has settled if so many more rises like that since its last check would do no harm. One that has
# not by the last check is refused.
_RISES_TO_COME, _MOST_CHECKS = 3, 12
# A step may aim at so many times the rise that would refuse its move, or in the first lane at temperatures.
_AIM, _FIRST_AIM = 4.0, 200.0


@small_kernel
def _energy(pattern: Pattern, dual: Dual, lane: int) -> float:
    return float(dual.figures[BOUND, lane] + pattern.lanes[lane].setup_cost)


@inner_kernel
def _climb_afresh(pattern: Pattern, dual: Dual, lane: int, source: int, share: float) -> None:
    """From the lane's prices, moved by that share towards those of another. What it knows of the bound's
    curvature holds for the next pattern too."""
    for index in range(len(dual.prices)):
        price = dual.prices[index, lane] + share * (dual.prices[index, source] - dual.prices[index, lane])
        dual.prices[index, lane] = dual.trial_prices[index, lane] = min(price, dual.ceilings[index, lane])
    dual.figures[BOUND, lane] = pattern.lanes[lane].checked = -NEVER
    pattern.lanes[lane].steps = 0


@inner_kernel
def _next_move(pattern: Pattern, dual: Dual, lane: int, menu: Indices, temperature: float) -> None:
    own = pattern.lanes[lane]
    show(pattern, dual, lane, lane)
    own.move, own.checks, own.slack = NONE, 0, -temperature * math.log(1 - uniform(pattern))
    for _ in range(_TRIES):
        own.flips, move = 0, menu[below(pattern, len(menu))]
        propose(pattern, lane, move)
        show(pattern, dual, lane, lane)
        for entry in range(own.flips):
            setup = pattern.setups[pattern.flips[lane, entry]]
            own.move, setup.wish = own.move if setup.wish == setup.is_open else move, setup.is_open
        if own.move != NONE:
            break
    _climb_afresh(pattern, dual, lane, 0, 1.0)
    dual.figures[GOAL, lane] = NEVER


@inner_kernel
def _accept(pattern: Pattern, dual: Dual, lane: int) -> None:
    """The other lanes keep their moves, on top of this one."""
    for entry in range(pattern.lanes[lane].flips):
        index = pattern.flips[lane, entry]
        pattern.setups[index].is_open = pattern.setups[index].wish = dual.closed[index, lane] == 0
    for other in range(LANES):
        if other != lane:
            show(pattern, dual, other, lane)
            _climb_afresh(pattern, dual, other, lane, 0.5 if other else 1.0)


@small_kernel
def _has_settled(own: Any, bound: float, room: float, patience: float) -> bool:
    own.steps += 1
    if own.steps < patience:
        return False
    risen = bound - own.checked
    own.steps, own.checked, own.checks = 0, bound, own.checks + 1
    return bool(_RISES_TO_COME * risen <= room)


@borrowing_kernel
def run_moves(
    pattern: Pattern,
    dual: Dual,
    menu: Indices,
    temperature: float,
    patience: float,
    turns: int,
    counts: Floats,
) -> float:
    """Take so many steps in every lane, with a check after each `patience`. Returns the pattern's energy.

    `counts` has a row for each kind of move, to which this adds.
    """
    for lane in range(LANES):
        pattern.lanes[lane].move = NONE
    _climb_afresh(pattern, dual, 0, 0, 1.0)
    current, dual.figures[GOAL, 0] = 0.0, _FIRST_AIM * temperature
    for turn in range(turns):
        for lane in range(LANES):
            link_periods(pattern, dual, lane)
        evaluate(dual)
        climb(dual, pattern.state[0].turn)
        pattern.state[0].turn, current = pattern.state[0].turn + 1, _energy(pattern, dual, 0)
        for lane in range(1, LANES * (turn >= 2 * patience)):
            own, rise = pattern.lanes[lane], _energy(pattern, dual, lane) - current
            if own.move != NONE:
                counts[own.move, WORK] += 1
                room = own.slack - rise
                dual.figures[GOAL, lane] = _AIM * (room + temperature)
                if room > 0 and _has_settled(own, dual.figures[BOUND, lane], room, patience):
                    counts[own.move, CHANGED] += abs(rise) > 0.1 * temperature
                    _accept(pattern, dual, lane)
                    current += rise
                elif room > 0 and own.checks < _MOST_CHECKS:
                    continue
            _next_move(pattern, dual, lane, menu, temperature)
    return current
