"""The policies' rules a second time, on purpose, in whole-array form.

The `Decider` and the simulator share their rules, so their agreement says nothing about a rule itself.
This shares only the packed numbers with them. It takes the states of a run as they come, unchecked.
"""

import math

import numpy as np

from lotmodels.make_to_stock.data.arrays import pack_policy, pack_problem
from lotmodels.make_to_stock.data.engines import IDLE, Engine


class ReferenceDecider:
    """Follows one run from its start, and keeps its own place in a cycle."""

    def __init__(self, problem, solution):
        self.arrays = pack_problem(problem)
        self.policy = pack_policy(self.arrays, solution.policy)
        self.items, self.levels = self.arrays.items, self.policy.levels
        self.sequence = self.policy.sequence.tolist()
        self.position = len(self.sequence) - 1

    def decide(self, state):
        """The action, its item, and the stock at which the run would end."""
        ids = self.arrays.ids
        stocks = np.array([state.stocks[name] for name in ids], dtype=float)
        setup, last = (IDLE if name is None else ids.index(name) for name in (state.setup, state.last_item))
        if setup != IDLE and (units := self._units(stocks, setup, state.lot_so_far)):
            return "continue", state.setup, stocks[setup] + units
        place = self.position
        if self.policy.engine == Engine.CYCLE:
            wanted, place = self._next_in_cycle(stocks)
        elif self.policy.engine == Engine.SCHEDULE:
            wanted, place = self._next_in_schedule(stocks)
        elif self.policy.value_based:
            wanted = self._by_value(stocks, setup)
        else:
            lot_is_full = setup != IDLE and state.lot_so_far >= self.items["largest_lot"][setup]
            wanted = self._by_rank(stocks, IDLE if lot_is_full else setup, last)
        item = IDLE if wanted == IDLE else self._first_setup(stocks, last, wanted)
        if item == IDLE:
            return "idle", None, None
        if item == wanted:
            self.position = place
        return "change_over", ids[item], stocks[item] + self._units(stocks, item, 0)

    def _commits(self, item):
        return not self.policy.value_based or self.items["forces_lot"][item]

    def _units(self, stocks, item, lot):
        own = self.items[item]
        owed = max(own["smallest_lot"] - lot, -lot % own["pack"]) if lot or self._commits(item) else 0
        ahead = stocks.copy()
        ahead[item] += owed
        packs = max(math.ceil((self._run_end(ahead.copy(), item) - ahead[item]) / own["pack"]), 0)
        return min(owed + packs * own["pack"], own["largest_lot"] - lot)

    def _first_setup(self, stocks, last, wanted):
        item = int(self.arrays.changeovers["via"][last, wanted])
        room = self.items["capacity"][item] - self.items["smallest_lot"][item]
        highest = self.levels["max_start"][item] if item == wanted else room
        return IDLE if self._commits(item) and stocks[item] > highest else item

    def _run_end(self, stocks, item):
        own = self.levels[item]
        if self.policy.value_based:
            pack = self.items["pack"][item]
            while stocks[item] < own["up_to"] and self._by_value(stocks, item) == item:
                edge = math.ceil((self._segments(stocks)[item] + 1) * (own["covered"] + 1) / own["segments"])
                stocks[item] += math.ceil((min(edge, own["up_to"]) - stocks[item]) / pack) * pack
            return stocks[item]
        if self.policy.engine == Engine.SCHEDULE and self.sequence[self.position] == item:
            return own["up_to"] - self.policy.places["offset"][self.position]
        if self.policy.engine != Engine.YIELDING:
            return own["up_to"]
        urgencies = (self.levels["urgent_below"] - stocks) * self.levels["urgency_slope"]
        urgency = np.delete(urgencies, item).max(initial=0)
        work = np.delete(stocks * self.items["unit_time"], item).sum()
        end = own["yield_level"] - own["work_slope"] * work - own["yield_slope"] * urgency
        return min(own["up_to"], max(np.ceil(end), own["min_up_to"]))

    def _by_rank(self, stocks, barred, last):
        levels, ways = self.levels, self.arrays.changeovers[last]
        penalty = levels["time_penalty"] * ways["extra_time"] + levels["cost_penalty"] * ways["extra_cost"]
        rank = levels["priority"] - penalty - stocks * levels["urgency_slope"]
        for point in ("must_order", "can_order"):
            waiting = (stocks <= levels[point]) & (np.arange(len(stocks)) != barred)
            if waiting.any():
                return int(np.argmax(np.where(waiting, rank, -np.inf)))
        return IDLE

    def _next_in_cycle(self, stocks):
        places = [(self.position + step + 1) % len(self.sequence) for step in range(len(self.sequence))]
        queue = [self.sequence[place] for place in places]
        critical, has_room = ((stocks <= self.levels[name])[queue] for name in ("must_order", "max_start"))
        if not (stocks <= self.levels["can_order"]).any() or not has_room.any():
            return IDLE, self.position
        if critical.any():
            queue.insert(0, queue.pop(critical.argmax()))
            for place, item in zip(places, queue, strict=True):
                self.sequence[place] = item
            return queue[0], places[0]
        return queue[has_room.argmax()], places[has_room.argmax()]

    def _next_in_schedule(self, stocks):
        places = np.roll(np.arange(len(self.sequence)), -self.position - 1)
        queue, runs = np.array(self.sequence)[places], self.policy.places[places]
        items, levels = self.items[queue], self.levels[queue]
        turns = np.cumsum(runs["setup_time"] + runs["run_time"]) - runs["run_time"] + items["unit_time"]
        low = stocks[queue] <= levels["must_order"] + items["demand_mean"] * turns
        low |= (stocks[queue] == 0) & (items["waits"] == 0)
        made = (stocks[queue] <= levels["can_order"]) & (stocks[queue] < levels["up_to"] - runs["offset"])
        low &= stocks[queue] <= levels["can_order"]
        if not low[np.unique(queue, return_index=True)[1]].any() or not made.any():
            return IDLE, self.position
        return int(queue[made.argmax()]), int(places[made.argmax()])

    def _segments(self, stocks):
        covered = self.levels["covered"]
        return np.floor(np.clip(stocks, 0, covered) * self.levels["segments"] / (covered + 1)).astype(int)

    def _by_value(self, stocks, setup):
        axes = self.policy.sequence
        segments, full, current = (
            self._segments(stocks)[axes],
            (stocks >= self.levels["up_to"])[axes],
            axes == setup,
        )
        count, widths = len(axes), self.levels["segments"][axes].astype(int)
        if self.policy.engine == Engine.TABLE:
            table = self.policy.table.reshape(count + 1, *widths)
            axis = int(table[0 if setup == IDLE else current.argmax() + 1, *segments]) - 1
            instant = current[axis] or self.items["setup_time"][axes[axis]] == 0
            return IDLE if axis < 0 or (instant and full[axis]) else int(axes[axis])
        width = widths[0]
        rows = np.arange(count) * width + segments
        if len(self.policy.weights) > count * width:
            first, second = np.triu_indices(count, 1)
            cells = (np.arange(len(first)) * width + segments[first]) * width + segments[second]
            rows = np.concatenate([rows, count * width + cells])
        values = self.policy.weights[rows].sum(axis=0)
        options = np.where(full, np.inf, np.where(current, values[count + 1 :], values[1 : count + 1]))
        return int(axes[options.argmin()]) if options.min() < values[0] else IDLE
