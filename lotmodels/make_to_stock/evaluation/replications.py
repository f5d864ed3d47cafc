"""Measuring policies on fresh demand, in independent replications with common random numbers."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...core.control import Control
from ...core.replications import replicate_until_precise
from ...core.streams import stream
from ...core.types import Floats
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.cycles import cycle_time
from ..data.dtypes import TINY, Records
from ..data.engines import Engine
from ..data.places import period_of
from .cost_rates import CostRates, to_rates
from .demand_trace import draw_trace
from .nominal_times import DRAW_SECONDS, ORDERS_PER_EVALUATION, nominal_seconds, seconds_per_order
from .simulation import simulate

Replication = list[tuple[Records, Records]]
"""The item states and the machine of each policy; empty if it was cut short."""

_WARM_UP_CYCLES = 10
_PRECISION = 0.0015
_MIN_REPLICATIONS, _PLANNED_REPLICATIONS, _MAX_REPLICATIONS = 3, 32, 64
# Fill rates gain from all the time that there is.
_MOST_FOR_FILL_RATES, _ORDERS_PER_ITEM = 1000, 3000
_ENOUGH_FOR_AN_INTERVAL = 16
_MIN_ORDERS, _MAX_ORDERS = 2000, 2_000_000
# However small the budget, this long may be spent on replications that outlast their warm-up.
_LEAST_SECONDS = 0.08


def _settling_time(arrays: ProblemArrays, policy: PolicyArrays) -> float:
    """The plant's cycle, or the time that this policy needs to fill its stores or to sell a lot."""
    items, levels = arrays.items, policy.levels
    filling = float((levels["up_to"] * items["unit_time"] + items["setup_time"]).sum())
    filling /= arrays.problem.working_share
    lowest = levels["must_order" if policy.engine == Engine.SCHEDULE else "can_order"]
    lots = np.maximum(levels["up_to"] - np.maximum(lowest, 0), 0)
    selling = lots.sum() / max(items["demand_mean"].sum(), TINY) if arrays.order_rate else 0.0
    return max(cycle_time(arrays), filling, float(selling), period_of(arrays.loads, policy.places) / 2)


def _opening_stocks(arrays: ProblemArrays, policy: PolicyArrays, warm: float, shares: Floats) -> Floats:
    """Empty stores, but for items whose lot outlasts much of the warm-up.

    Those would all be nearly full when measuring starts, so each has sold its share of a lot.
    """
    levels, means = policy.levels, arrays.items["demand_mean"]
    gaps = np.maximum(levels["up_to"] - np.maximum(levels["can_order"], 0), 0)
    sold = np.floor(shares * (gaps + 1 / arrays.items["single_unit_chance"] - 1))
    return np.where(sold < gaps, levels["up_to"] - sold, 0) * (3 * gaps > means * warm) * (means > 0)  # type: ignore[no-any-return]


def _replicate(
    arrays: ProblemArrays,
    policies: list[PolicyArrays],
    seed: int,
    purpose: str,
    settling: float,
    horizon: float,
    number: int,
    stop: Callable[[], bool],
) -> Replication:
    if stop():
        return []
    random = stream(seed, purpose, number, "start")
    warm = min(max(_WARM_UP_CYCLES * settling, horizon / 50), horizon / 2)
    # Steady demand repeats itself, so only measuring from a random moment makes replications differ.
    steady = bool(arrays.items["gap_shape"].any() or arrays.by_order)
    delay = warm * (random.triangular(0, 0.5, 1) if steady else 0)
    warm, end, shares = warm + delay, horizon + delay, random.random(len(arrays.ids))
    trace, runs = draw_trace(arrays, end, seed, purpose, number), []
    for policy in policies:
        times = stream(seed, purpose, number, "times")
        stocks = None if policy.value_based else _opening_stocks(arrays, policy, warm, shares)
        runs.append(simulate(arrays, policy, trace, warm, end, stop, times, stocks))
    return [] if None in runs else [run for run in runs if run is not None]


@dataclass(frozen=True)
class Measurement:
    """What `assess` found for one policy."""

    policy: PolicyArrays
    rates: CostRates
    """With a row for each replication."""
    bias: float
    """The share of the cost by which the replications' start may bias it; 0 if they were long enough."""


def _rates_of(arrays: ProblemArrays, runs: list[tuple[Records, Records]]) -> CostRates:
    return to_rates(arrays, np.stack([run[0] for run in runs]), np.concatenate([run[1] for run in runs]))


def can_afford(arrays: ProblemArrays, policies: list[PolicyArrays], control: Control, share: float) -> bool:
    """Whether that share of the budget, or a moment, simulates all these policies well past their warm-up."""
    per_order = DRAW_SECONDS + sum(seconds_per_order(arrays, each, each.quickest_engine) for each in policies)
    settling = max(_settling_time(arrays, policy) for policy in policies)
    needed = _MIN_REPLICATIONS * 2 * _WARM_UP_CYCLES * settling * arrays.order_rate * per_order
    return needed <= max(share * nominal_seconds(control), _LEAST_SECONDS)


def assess(
    arrays: ProblemArrays,
    policies: list[PolicyArrays],
    seed: int,
    purpose: str,
    control: Control,
    share: float,
    until: float = 1.0,
) -> list[Measurement]:
    """Replicate until the first policy's cost is precise, using about `share` of the budget.

    All `policies` meet the same demand, from the random streams of `seed` and `purpose`. A time budget ends
    the work when `until` of it is spent. A few replications are always made.
    """
    rate = arrays.order_rate or 1.0
    settling = max(_settling_time(arrays, policy) for policy in policies)
    seconds = [seconds_per_order(arrays, policy, policy.quickest_engine) for policy in policies]
    per_order = DRAW_SECONDS + sum(seconds)
    count = control.budget.evaluations
    if count:
        affordable = share * count * ORDERS_PER_EVALUATION
    else:
        # On a busy machine the steps before may have overrun.
        affordable = min(share, until - control.used) * nominal_seconds(control) / per_order
    # Few long replications beat many that are mostly warm-up.
    settled_orders = 2 * _WARM_UP_CYCLES * settling * rate
    least = max(min(settled_orders, _LEAST_SECONDS / per_order / _MIN_REPLICATIONS), 100)
    # Setting a replication up takes time for each item.
    wanted = max(8 * settled_orders, _ORDERS_PER_ITEM * len(arrays.ids))
    # The clock may allow far fewer orders than the nominal times promise, and a cut replication is lost.
    longest = affordable / 4 if count else np.clip(settled_orders, affordable / 10, affordable / 4)
    orders = max(affordable / _PLANNED_REPLICATIONS, min(wanted, longest), _MIN_ORDERS, least)
    orders = min(orders, _MAX_ORDERS)
    most = _MOST_FOR_FILL_RATES if arrays.has_targets else _MAX_REPLICATIONS
    planned = min(max(int(affordable / orders), 4), most) if control.counted else most

    def late(number: int) -> bool:
        # Giving up one of the first few would lose the others too, so they may overrun.
        end = until + share * (number < _MIN_REPLICATIONS)
        return control.interrupted or (not control.counted and control.used >= end)

    horizon = orders / rate if arrays.order_rate else 4 * _WARM_UP_CYCLES * settling
    replicate = partial(_replicate, arrays, policies, seed, purpose, settling)
    done: list[Replication] = []

    def add_batch() -> None:
        batch = range(len(done), min(len(done) + 4, planned))
        runs = control.map(lambda number: replicate(horizon, number, partial(late, number)), batch)
        done.extend(filter(None, runs))
        control.spend(int(len(batch) * orders / ORDERS_PER_EVALUATION))

    def costs() -> Floats | None:
        # Fill rates are much noisier than costs, so a problem with targets uses all its replications.
        enough = len(done) >= _ENOUGH_FOR_AN_INTERVAL and not arrays.has_targets
        return _rates_of(arrays, [each[0] for each in done]).total if enough else None

    replicate_until_precise(
        add_batch, costs, precision=_PRECISION, should_stop=lambda: len(done) >= planned or late(len(done))
    )
    # Two long replications say more than the short ones that would replace them.
    if len(done) < 2:
        horizon = min(horizon, max(least, 0.003 / per_order) / rate)
        done = [replicate(horizon, number, lambda: False) for number in range(_MIN_REPLICATIONS)]
    all_rates = [_rates_of(arrays, [runs[place] for runs in done]) for place in range(len(policies))]
    measured = float(all_rates[0].measured.min())
    settled = measured >= 0.49 * horizon and horizon >= _WARM_UP_CYCLES * settling
    bias = 0.0 if settled else min(settling / max(measured, 1e-300), 1.0)
    return [Measurement(policy, rates, bias) for policy, rates in zip(policies, all_rates, strict=True)]
