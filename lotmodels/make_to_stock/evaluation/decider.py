"""What a policy does in one given state.

It runs the simulator's own rules as plain Python and loads no numba, so the API can answer without a worker.
"""

import functools
from collections import namedtuple
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...core.errors import InvalidInputError
from ...core.schema import require_exactly, require_known
from ..data.arrays import pack_policy, pack_problem
from ..data.dtypes import Record, Records
from ..data.engines import CYCLIC, IDLE, Engine
from ..request.validation import check_policy
from ..schema.decision import MakeToStockCycleState, MakeToStockDecision, MakeToStockState
from ..schema.problem import MakeToStockProblem
from ..schema.quantities import from_steps
from ..schema.solution import MakeToStockSolution
from .decider_orders import decide_with_orders, read_quantity, refuse_order_fields
from .lot_size_rules import run_end, units_allowed, units_owed, whole_packs
from .policy_rules import next_setup
from .value_rules import item_of, least_column, next_by_table, value_rows


@dataclass(slots=True)
class _ItemState:
    """The fields of an `ITEM_STATE` that the rules use."""

    stock: float
    wake: float = 0.0


@functools.cache
def _tuple_type(names: tuple[str, ...]) -> Any:
    return namedtuple("Record", names)


def _as_objects(records: Records) -> list[Record]:
    """The rules read fields as attributes, which Python does far faster on these."""
    return list(map(_tuple_type(records.dtype.names)._make, records.tolist()))


class Decider:
    """Applies one policy. It keeps nothing between calls, so threads can share it."""

    def __init__(self, problem: MakeToStockProblem, solution: MakeToStockSolution) -> None:
        """Raises `InvalidInputError` for a policy that does not fit the problem."""
        check_policy(problem, solution.policy, "solution.policy")
        self._arrays = pack_problem(problem)
        self._policy = pack_policy(self._arrays, solution.policy)
        self._engine, self._features = self._policy.engine, self._policy.features
        # An item that the cycle never visits cannot jump its queue, whatever backlog a caller reports.
        visits = np.bincount(self._policy.sequence, minlength=len(problem.items))
        self._policy.levels["must_order"][visits == 0] = -np.inf
        self._items, self._levels = _as_objects(self._arrays.items), _as_objects(self._policy.levels)
        self._places, self._first_ways = map(
            _as_objects, (self._policy.places, self._arrays.changeovers[IDLE])
        )
        # The rules index and walk lists much faster than arrays.
        self._sequence: Any = self._policy.sequence.tolist()
        self._divisible = any(item.step != 1 for item in problem.items)
        self._index = {name: index for index, name in enumerate(problem.ids)}

    def decide(self, state: MakeToStockState) -> MakeToStockDecision:
        """Raises `InvalidInputError` for a state that does not fit the problem or the policy."""
        states = list(map(_ItemState, self._read_stocks(state)))
        setup = IDLE if state.setup is None else self._index[state.setup]
        last = self._index.get(state.setup or state.last_item or "", IDLE)
        lot = self._read_lot(state)
        cyclic = self._engine in CYCLIC
        if state.cycle is not None and not cyclic:
            raise InvalidInputError("cycle", f"a {self._policy.family} policy has no cycle; leave it out")
        ways = (
            _as_objects(self._arrays.changeovers[last])
            if self._arrays.sequence_dependent
            else self._first_ways
        )
        if self._arrays.problem.ordering:
            return decide_with_orders(
                self._arrays, self._items, self._levels, states, ways, state, setup, lot or 0
            )
        refuse_order_fields(state)
        sequence, position = self._read_cycle(state.cycle, setup) if cyclic else (self._sequence, 0)
        # Without `lot_so_far`, the run is taken to be past its first unit.
        item, units = (
            setup,
            0.0 if setup == IDLE else self._units(states, setup, 1 if lot is None else lot, position),
        )
        going_on = units > 0
        if not going_on:
            by_value = self._next_by_value(states, setup) if self._policy.value_based else IDLE
            rule = self._engine, self._items, self._levels, states, sequence, self._places, position
            item, position = next_setup(*rule, ways, setup, lot or 0, by_value)
            units = 0.0 if item == IDLE else self._units(states, item, 0, position)
        reorders = self._policy.family == "fixed_cycle_preemption"
        names = [self._arrays.ids[each] for each in sequence] if reorders else None
        cycle = MakeToStockCycleState(position=position, sequence=names) if cyclic else None
        if item == IDLE:
            return MakeToStockDecision(action="idle", cycle=cycle)
        return MakeToStockDecision(
            action="continue" if going_on else "change_over",
            item=self._arrays.ids[item],
            up_to=from_steps(states[item].stock + units, self._arrays.problem.items[item].step),
            cycle=cycle,
        )

    def _read_lot(self, state: MakeToStockState) -> int | None:
        if state.setup is None:
            return None
        item = self._arrays.problem.items[self._index[state.setup]]
        if state.lot_so_far is not None:
            return read_quantity(item, state.lot_so_far, "lot_so_far")
        if self._items[self._index[state.setup]].smallest_lot > 1 or item.max_lot is not None:
            raise InvalidInputError(
                "lot_so_far", f"item {item.id!r} has lot rules; send the units made since its setup"
            )
        return None

    def _read_stocks(self, state: MakeToStockState) -> list[float]:
        if state.stocks.keys() != self._index.keys():
            require_exactly(state.stocks, self._index, "stocks")
        require_known([] if state.setup is None else [state.setup], self._index, "setup")
        require_known([] if state.last_item is None else [state.last_item], self._index, "last_item")
        items, stocks = self._arrays.problem.items, list(map(state.stocks.__getitem__, self._index))
        if min(stocks) < 0:
            for item, stock in zip(items, stocks, strict=True):
                if stock < 0 and item.backorder_cost is None:
                    raise InvalidInputError(
                        f"stocks.{item.id}",
                        f"item {item.id!r} loses unmet demand, so its stock is never negative; send 0",
                    )
        # The sum of whole numbers is an int.
        if self._divisible or not isinstance(sum(stocks), int):
            return [read_quantity(item, state.stocks[item.id], f"stocks.{item.id}") for item in items]
        return stocks

    def _read_cycle(self, cycle: MakeToStockCycleState | None, setup: int) -> tuple[Any, int]:
        sequence: list[int] = self._sequence.copy()
        position = len(sequence) - 1 if cycle is None else cycle.position
        if position >= len(sequence):
            raise InvalidInputError(
                "cycle.position", f"the sequence has {len(sequence)} places; send the last decision's cycle"
            )
        if cycle is not None and cycle.sequence is not None:
            given = [self._index.get(name, IDLE) for name in cycle.sequence]
            fixed = self._policy.family != "fixed_cycle_preemption"
            if sorted(given) != sorted(sequence) or (fixed and given != sequence):
                raise InvalidInputError(
                    "cycle.sequence", "this policy cannot reach that sequence; send the last decision's cycle"
                )
            sequence = given
        # A machine that was set up out of turn takes up the cycle at that item's next place,
        # unless it may be on its way round a forbidden changeover.
        detours = cycle is not None and "forbidden_changeovers" in self._arrays.problem.pair_fields
        while not detours and setup in sequence and sequence[position] != setup:
            position = (position + 1) % len(sequence)
        return sequence, position

    def _units(self, states: list[Record], setup: int, lot: float, position: int) -> float:
        """How many more units a run that has made `lot` would make if no demand came."""
        item, stock = self._items[setup], states[setup].stock
        # Unlike a simulation, a caller can report a lot that is already past its limits.
        owed = max(min(units_owed(self._engine, item, lot), item.capacity - stock, item.largest_lot - lot), 0)
        ahead = states.copy()
        own = ahead[setup] = _ItemState(stock + owed)
        rule = self._engine, self._items, self._levels, ahead, self._sequence, self._places, position, setup
        if not self._policy.value_based:
            own.stock = run_end(*rule)
        else:
            # It decides again at the end of each segment.
            while own.stock < self._levels[setup].up_to and self._next_by_value(ahead, setup) == setup:
                own.stock += whole_packs(item, run_end(*rule) - own.stock)
        return float(owed + max(units_allowed(item, lot + owed, own.stock - stock - owed), 0))

    def _next_by_value(self, states: list[Record], setup: int) -> int:
        policy, axes = self._policy, self._sequence
        if self._engine == Engine.TABLE:
            return next_by_table(self._items, self._levels, states, axes, policy.table, setup)
        rows: Any = [0] * self._features
        value_rows(self._levels, states, axes, rows)
        # numpy adds the weights up here, as a Python loop over thousands of them would be slow.
        values = policy.weights.take(rows, axis=0).sum(axis=0).tolist()
        return item_of(axes, least_column(self._levels, states, axes, setup, values))
