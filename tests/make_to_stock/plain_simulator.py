"""A slow simulator that makes one unit at a time and asks the `Decider` at every decision epoch.

It reads the problem's fields itself, and fails on any decision that breaks one of the plant's rules or
differs from that of the `ReferenceDecider`.
"""

import math
import random
from collections import Counter, deque

import pytest

from lotmodels.make_to_stock.evaluation.cost_rates import to_rates
from lotmodels.make_to_stock.evaluation.decider import Decider
from lotmodels.make_to_stock.evaluation.demand_trace import draw_trace
from lotmodels.make_to_stock.evaluation.simulation import simulate
from lotmodels.make_to_stock.schema.decision import MakeToStockState
from tests.make_to_stock.builders import packed
from tests.make_to_stock.reference_decider import ReferenceDecider


class PlainSimulator:
    def __init__(self, problem, solution, orders, stocks=None):
        """`orders` are (time, size, item index), sorted by time."""
        self.problem, self.decider = problem, Decider(problem, solution)
        self.reference = ReferenceDecider(problem, solution)
        self.items = {item.id: item for item in problem.items}
        names = problem.ids
        self.orders = deque(
            (time, int(size), names[index]) for time, size, index in orders if time < math.inf
        )
        self.stocks = dict(stocks or dict.fromkeys(self.items, 0))
        self.held, self.owed, self.short, self.made, self.setups, self.busy = (Counter() for _ in range(6))
        self.now, self.cost, self.random = 0.0, 0.0, random.Random(0)

    def _tick(self, time, activity):
        for name, stock in self.stocks.items():
            item = self.items[name]
            (self.held if stock > 0 else self.owed)[name] += abs(stock) * (time - self.now)
            self.cost += (
                (item.holding_cost if stock >= 0 else -item.backorder_cost) * stock * (time - self.now)
            )
        self.busy[activity] += time - self.now
        self.now = time

    def _next_order(self, activity):
        time, size, name = self.orders.popleft()
        self._tick(time, activity)
        item, served = self.items[name], min(size, max(self.stocks[name], 0))
        self.stocks[name] -= served if item.backorder_cost is None else size
        self.short[name] += size - served
        self.cost += (size - served) * (item.lost_sale_cost or 0)

    def _spend(self, mean, variation, activity, horizon):
        """Let time pass. Returns whether the activity ended within the horizon."""
        end = self.now + mean * (self.random.gammavariate(variation**-2, variation**2) if variation else 1)
        while self.orders and self.orders[0][0] < min(end, horizon):
            self._next_order(activity)
        self._tick(min(end, horizon), activity)
        return end <= horizon

    def _change_over(self, last, item, horizon):
        times, costs, forbidden = (
            (table or {}).get(last, {})
            for table in (
                self.problem.changeover_times,
                self.problem.changeover_costs,
                self.problem.forbidden_changeovers,
            )
        )
        assert item.id not in forbidden
        self.setups[item.id] += 1
        self.cost += item.setup_cost + costs.get(item.id, 0)
        self._spend(times.get(item.id, item.setup_time), item.setup_time_cv, "setting_up", horizon)

    def run(self, horizon):
        setup, last, lot, cycle = None, None, 0, None
        while self.now < horizon:
            while self.orders and self.orders[0][0] == self.now:
                self._next_order("idle")
            state = MakeToStockState(
                stocks=self.stocks, setup=setup, lot_so_far=lot, last_item=last, cycle=cycle
            )
            decision = self.decider.decide(state)
            assert (decision.action, decision.item, decision.up_to) == self.reference.decide(state)
            if setup is not None and decision.action != "continue":
                ended = self.items[setup]
                assert lot % (ended.pack_multiple or 1) == 0
                assert (ended.min_lot or 1) <= max(lot, 1) <= (ended.max_lot or math.inf)
            setup, cycle, item = decision.item, decision.cycle, self.items.get(decision.item)
            if decision.action == "change_over":
                self._change_over(last, item, horizon)
                last, lot = setup, 0
            elif decision.action == "continue":
                assert self.stocks[setup] < decision.up_to <= item.capacity
                if self._spend(item.unit_time, item.unit_time_cv, "producing", horizon):
                    self.stocks[setup] += 1
                    self.made[setup] += 1
                    self.cost += item.unit_cost
                    lot += 1
            elif self.orders and self.orders[0][0] < horizon:
                self._next_order("idle")
            else:
                self._tick(horizon, "idle")
        return self


def assert_simulated_as_decided(problem, solution, seed=0, horizon=20.0):
    arrays, policy = packed(problem, solution)
    trace = draw_trace(arrays, horizon, seed)
    rates = to_rates(arrays, *simulate(arrays, policy, trace, 0.0, horizon))
    plain = PlainSimulator(arrays.problem, policy.solution, trace.tolist()).run(horizon)
    for fast, slow in [
        (rates.made, plain.made),
        (rates.setups, plain.setups),
        (rates.short, plain.short),
        (rates.stock, plain.held),
        (rates.backlog, plain.owed),
    ]:
        assert fast[0] * horizon == pytest.approx([slow[name] for name in arrays.ids], abs=1e-7)
    assert rates.producing[0] * horizon == pytest.approx(plain.busy["producing"])
    assert rates.setting_up[0] * horizon == pytest.approx(plain.busy["setting_up"])
    assert rates.total[0] * horizon == pytest.approx(plain.cost)
