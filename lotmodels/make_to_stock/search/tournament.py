"""Where a search compares candidates on common random numbers: windows of one pre-drawn trace."""

import math

import numpy as np

from ...core.control import Control
from ...core.streams import stream
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.cycles import cycle_time
from ..data.dtypes import DEMAND
from ..data.places import period_of
from ..evaluation.cost_rates import CostRates
from ..evaluation.demand_trace import draw_trace
from ..evaluation.nominal_times import (
    DRAW_SECONDS,
    ORDERS_PER_EVALUATION,
    nominal_seconds,
    seconds_per_order,
)
from .candidate_batch import LONGEST_CALL_SECONDS, Candidates, Window, run_batch
from .fill_rate_constraints import ShortagePenalty

_WARM_UP_CYCLES = 6
_SHORTEST_CYCLES, _LEAST_CYCLES, _LEAST_PERIODS = 30, 20, 10
_SHORTEST_ORDERS = 3000
_TRACE_ORDERS = 1_000_000
# A trace is replaced once this many times its drawing time was spent on it, so that no search learns it.
_TRACE_LIFE = 30
# What drawing an order counts for in a count-based budget, where it is not shared by many windows.
_ORDERS_PER_DRAW = 1


class Tournament:
    """Keeps the best policy of each family, its incumbent, and publishes the best of all."""

    def __init__(self, arrays: ProblemArrays, seed: int, control: Control) -> None:
        self.arrays, self.seed, self.control = arrays, seed, control
        self.random = stream(seed, "search")
        self.penalty = ShortagePenalty(arrays)
        self.incumbents: dict[str, PolicyArrays] = {}
        self.values: dict[str, float] = {}
        self.public: set[str] | None = None
        """The families that may be published as the run's best; all if None."""
        self._rate = arrays.order_rate or 1.0
        self._cycle = cycle_time(arrays)
        budget = nominal_seconds(control)
        wanted = max(_SHORTEST_CYCLES * self._cycle * self._rate, _SHORTEST_ORDERS)
        self.shortest = min(wanted, max(0.04 * budget / DRAW_SECONDS, _SHORTEST_ORDERS), _TRACE_ORDERS)
        """The fewest orders on which two policies can be told apart."""
        self._trace_orders = max(min(0.02 * budget / DRAW_SECONDS, _TRACE_ORDERS), 2 * self.shortest)
        self._trace, self._traces = np.zeros(0, DEMAND), 0
        self._seconds_on_trace = math.inf
        self._unspent = 0.0

    def least(self, policy: PolicyArrays) -> float:
        """The fewest orders in a window from which each item's tallies say something."""
        length = max(
            _LEAST_CYCLES * self._cycle, _LEAST_PERIODS * period_of(self.arrays.loads, policy.places)
        )
        return min(length * self._rate + 2000, self.longest(policy))

    def longest(self, policy: PolicyArrays) -> float:
        """The most orders in a window: as many as one uninterruptible call may simulate for this policy."""
        return min(self._trace_orders, LONGEST_CALL_SECONDS / seconds_per_order(self.arrays, policy))

    def _draw(self, length: float) -> None:
        self._trace = draw_trace(self.arrays, length, self.seed, "search", self._traces)
        self._traces += 1

    def window(self, orders: float) -> Window:
        """A random stretch with about this many orders. It is valid until the next call."""
        horizon = self._trace_orders / self._rate
        if self._seconds_on_trace > _TRACE_LIFE * DRAW_SECONDS * self._trace_orders:
            self._draw(horizon)
            self._seconds_on_trace = 0.0
        length = min(orders / self._rate, horizon)
        start = self.random.uniform(0, horizon - length)
        warm_up = min(max(_WARM_UP_CYCLES * self._cycle, length / 20), length / 2)
        return Window(start, start + warm_up, start + length, int(self.random.integers(2**31)))

    def fresh_window(self, orders: float, period: float) -> Window:
        """As `window`, on demand that nothing has met yet, for what would learn a trace's luck item by item.

        `period` is the longest of any cyclic schedule that is to run on it.
        """
        length = orders / self._rate
        self._draw(length)
        self._seconds_on_trace = math.inf
        self._unspent += _ORDERS_PER_DRAW * orders / ORDERS_PER_EVALUATION
        # Under steady demand, a window that always began at the same time would always cut the same cycle.
        warm_up = min(max(_WARM_UP_CYCLES * self._cycle, 4 * period), length / 2) * self.random.uniform(
            0.7, 1
        )
        return Window(0.0, warm_up, length, self.seed + self._traces)

    def run(self, candidates: Candidates, window: Window, until: float = 1.0) -> CostRates:
        """Simulate every candidate. Any left when a time budget reaches `until` get an infinite cost."""
        orders = len(candidates.levels) * (window.end - window.start) * self._rate
        rates = run_batch(self.arrays, candidates, self._trace, window, self.control, until)
        self._seconds_on_trace += orders * seconds_per_order(self.arrays, candidates.like, candidates.engine)
        self._unspent += orders / ORDERS_PER_EVALUATION
        self.control.spend(int(self._unspent))
        self._unspent %= 1
        return rates

    def measure(self, policies: list[PolicyArrays], orders: float, fresh: bool = False) -> list[CostRates]:
        """Each policy's rates on one common window of about that many orders."""
        period = max(period_of(self.arrays.loads, policy.places) for policy in policies)
        orders = min(max(orders, _LEAST_PERIODS * period * self._rate), *map(self.longest, policies))
        window = self.fresh_window(orders, period) if fresh else self.window(orders)
        return [self.run(Candidates.of(policy), window) for policy in policies]

    def orders_for(self, share: float, policy: PolicyArrays) -> float:
        """How many orders this share of the budget can simulate, nominally."""
        count = self.control.budget.evaluations
        if count is not None:
            return share * count * ORDERS_PER_EVALUATION
        return share * nominal_seconds(self.control) / seconds_per_order(self.arrays, policy)

    def compare(self, policies: list[PolicyArrays], share: float) -> PolicyArrays:
        """Compare policies of one family with its incumbent, using about `share` of the budget.

        Returns the cheapest, which is the incumbent from now on.
        """
        family = policies[0].family
        rivals = list(dict.fromkeys([self.incumbents.get(family, policies[0]), *policies]))
        orders = max(self.orders_for(share, policies[0]) / len(rivals), self.shortest)
        values = [float(self.penalty.score(rates)[0]) for rates in self.measure(rivals, orders)]
        best = 0 if self.control.interrupted else int(np.argmin(values))
        self.incumbents[family] = rivals[best]
        if math.isfinite(values[best]) or family not in self.values:
            self.values[family] = values[best]
        self._publish()
        return rivals[best]

    def enter(self, policy: PolicyArrays, value: float) -> None:
        """Make a policy that was measured elsewhere its family's incumbent."""
        self.incumbents[policy.family], self.values[policy.family] = policy, value
        self._publish()

    def _publish(self) -> None:
        public = [family for family in self.values if self.public is None or family in self.public]
        if public:
            leader = min(public, key=self.values.__getitem__)
            self.control.report_best(self.incumbents[leader].solution, self.values[leader])
            self.control.trace(self.values[leader], family=leader)
