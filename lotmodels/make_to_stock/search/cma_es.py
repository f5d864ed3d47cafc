"""CMA-ES over one neighbourhood of policies, as Löhndorf and Minner (2013) tune theirs.

The covariance matrix adaptation evolution strategy comes from the `cmaes` package. A generation samples
vectors, decodes them to policies, simulates all on one window of demand (common random numbers), and moves
the sampling distribution towards the cheaper ones.
"""

import math

import numpy as np
from cmaes import CMA, SepCMA

from ..data.arrays import PolicyArrays
from .cma_encoding import Encoding
from .tournament import Tournament

# Beyond this, a noisy search has too few generations to learn a full covariance matrix.
_FULL_COVARIANCE_UP_TO = 20
_AVERAGED_FROM = 0.7
_REGULARISATION = 0.001


def _generations(dimension: int) -> int:
    return 20 + 3 * dimension


def affordable_runs(tournament: Tournament, encoding: Encoding, share: float) -> float:
    """That share of the budget, in searches with a small population on the shortest windows."""
    least = _generations(encoding.dimension) * (8 + 3 * math.sqrt(encoding.dimension)) * tournament.shortest
    return tournament.orders_for(share, encoding.centre) / least


def evolve(tournament: Tournament, encoding: Encoding, until: float, sigma: float) -> list[PolicyArrays]:
    """Search until that share of the budget is spent. Returns the last mean, and an average of late means.

    Each generation meets a new window of demand, so the search cannot fit one window's luck. Noise then
    keeps the mean wandering about the optimum, and the average of its late positions is closer than any.
    """
    control, dimension = tournament.control, encoding.dimension
    first = control.used
    population_factor = min(
        max(math.sqrt(affordable_runs(tournament, encoding, max(until - first, 0))), 0.5), 2.0
    )
    population = int(population_factor * (8 + 3 * math.sqrt(dimension)))
    strategy = (CMA if dimension <= _FULL_COVARIANCE_UP_TO else SepCMA)(
        np.zeros(dimension), sigma, seed=int(tournament.random.integers(2**31)), population_size=population
    )
    longest, orders = tournament.longest(encoding.centre), tournament.shortest
    late_means = []
    while not control.should_stop(until):
        before = control.used
        vectors = np.array([strategy.ask() for _ in range(population)])
        if np.abs(vectors).max() > 1e6 or np.ptp(vectors, axis=0).max() < 1e-6:
            break
        rates = tournament.run(encoding.candidates(vectors), tournament.window(min(orders, longest)), until)
        if control.should_stop(math.inf if control.counted else until):
            break
        costs = tournament.penalty.score(rates)
        tournament.penalty.adapt(rates, costs)
        progress = min((control.used - first) / (until - first), 1.0)
        # A fading pull towards the centre keeps numbers that have no effect yet from drifting out of reach.
        regularisation = (
            _REGULARISATION * (1 - progress) ** 2 / len(tournament.arrays.ids) * (vectors**2).sum(axis=1)
        )
        strategy.tell(list(zip(vectors, (costs * (1 + regularisation)).tolist(), strict=True)))
        control.trace(float(np.median(costs)), family=encoding.centre.family)
        if progress >= _AVERAGED_FROM:
            late_means.append(strategy.mean.copy())
        # Windows grow as the search closes in: a late generation takes seven times as long as the first.
        planned = (until - first) / _generations(dimension) * (0.35 + 2.1 * progress)
        growth = min(planned / max(control.used - before, 1e-12), 2.0)
        orders = min(max(orders * growth, tournament.shortest), longest)
    if strategy.generation == 0:
        return []
    means = [strategy.mean, np.mean(late_means, axis=0)] if len(late_means) > 1 else [strategy.mean]
    return [encoding.policy(mean) for mean in means]
