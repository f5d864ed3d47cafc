"""A plant as empty sequences, with the network that sets their quantities."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import shortest_path

from .....core.types import Floats, Ints, Records
from ....data.changeovers import NO_SETUP, Changeovers
from ....data.periods.arrays import PlantArrays
from ....data.periods.joint_setups import is_always_set_up, leaders
from ..simplex.network import Network
from .flows import Flows
from .kin import kin_of
from .material_flows import MaterialFlows
from .scales import Scales, scales_of
from .sequences import BUCKET, CHANGEOVER, ITEM, NONE, OPERATION, STATE, Sequences
from .trial import TOTALS, Costing

_MAX_STARTS = 1024
# Of two plans that cost the same, the one with fewer runs is the better.
_RUN_COST = 1e-6


@dataclass(frozen=True)
class Model:
    scales: Scales
    network: Network
    sequences: Sequences
    costing: Costing
    loans: Ints
    """The arcs of `soft_hours.py`."""
    period_crossed: NDArray[np.int16]
    """By arc: the period into which it carries stock or backlog; 0 for other arcs."""
    violation_offset: float
    """The violation with no flow at all, and `cost_offset` the cost then, in the user's units."""
    cost_offset: float

    @property
    def periods(self) -> int:
        return len(self.costing.stock)

    @property
    def is_unfinished(self) -> bool:
        """Whether `load_plan` or `set_costs` has paused a long solve. Only the same call may follow."""
        return bool(self.network.state["is_unfinished"][0])

    @property
    def parts(self) -> tuple[Network, Sequences, Costing]:
        """The first arguments of most kernels."""
        return self.network, self.sequences, self.costing


def _buckets(plant: PlantArrays, scales: Scales, leader: Ints) -> Records:
    buckets = np.zeros(plant.hours.shape, BUCKET)
    counts = np.diff(plant.first_operation)
    index = np.arange(buckets.size).reshape(buckets.shape)
    buckets["hours"] = plant.hours / scales.hours
    buckets["machine"], buckets["period"] = np.indices(buckets.shape)
    buckets["first_operation"], buckets["operations"] = plant.first_operation[:-1, None], counts[:, None]
    buckets["setup_in"], buckets["carry_arc"] = np.append(leader, NONE)[plant.initial_operation, None], NONE
    buckets["max_lots"] = np.minimum(plant.max_lots, _MAX_STARTS + 1)[:, None]
    # An item may start twice as a way round a dear changeover, and more often under a `max_lot`.
    longest = np.full(len(counts), np.inf)
    np.minimum.at(longest, plant.machine, plant.max_run / plant.rate)
    room = 2 * counts + 2 + 3 * np.ceil(plant.hours.max(axis=1) / longest)
    room = np.minimum(np.minimum(room, plant.max_lots), _MAX_STARTS)
    # No run starts before the running lot is done.
    unfinished = np.cumsum(plant.running_hours[:, ::-1], axis=1)[:, ::-1] > plant.running_hours
    buckets["room"] = room[:, None] * ((plant.hours > 0) & ~unfinished)
    for machine in np.flatnonzero(is_always_set_up(plant, leader)):
        buckets["setup_in"][machine], buckets["room"][machine] = plant.first_operation[machine], 0
    buckets["running"], buckets["crew_hours"] = (
        plant.running_hours / scales.hours,
        plant.crew_hours / scales.hours,
    )
    latest = np.maximum.accumulate(np.where(plant.hours > 0, index, NONE), axis=1)
    soonest = np.minimum.accumulate(np.where(plant.hours > 0, index, index.size)[:, ::-1], axis=1)[:, ::-1]
    buckets["previous"] = buckets["next"] = NONE
    buckets["previous"][:, 1:] = latest[:, :-1]
    buckets["next"][:, :-1] = np.where(soonest < index.size, soonest, NONE)[:, 1:]
    buckets["carries"] = plant.carries[:, None]
    buckets["goes_on"] = (buckets["next"] != NONE) & plant.carries[:, None]
    return buckets


def _changeover_records(table: Changeovers, first: int, least_hours: Floats, scales: Scales) -> Records:
    records = np.zeros(table.allowed.shape, CHANGEOVER)
    records["hours"], records["cost"] = table.hours / scales.hours, table.cost / scales.cost + _RUN_COST
    records["forbidden"], records["via"] = ~table.allowed, NONE
    count = len(least_hours)
    barred = ~table.allowed & ~np.eye(count + 1, count, dtype=bool)
    if barred.any():
        length = np.where(table.allowed, records["cost"] + records["hours"] + least_hours + 1e-6, 0)
        graph = np.pad(length, ((0, 0), (0, 1)))
        # On the reversed graph, a predecessor is the next step towards the target.
        distance, steps = shortest_path(graph.T.copy(), return_predecessors=True)
        via = steps.T[:, :count]
        records["via"] = np.where(barred & (via >= 0), via + first, NONE)
        # Moves choose positions by these figures, so they should see the price of the way round.
        records["cost"][barred] = np.minimum(distance.T[:, :count], 1e6)[barred]
    return records


def _operations(plant: PlantArrays, scales: Scales, leader: Ints) -> Records:
    operations = np.zeros(len(plant.item), OPERATION)
    per_period = plant.rate * scales.hours
    operations["item"], operations["machine"] = plant.item, plant.machine
    operations["least"], operations["pack"] = plant.min_run / per_period, plant.pack / per_period
    operations["least_at_first"] = plant.min_lot / per_period
    operations["most"] = plant.max_run / per_period
    operations["largest_lot"], operations["first_period"] = (
        plant.largest_useful_run() / scales.hours,
        plant.first_period,
    )
    machines = np.flatnonzero(plant.initial_operation != NO_SETUP)
    initial = plant.initial_operation[machines]
    operations["opening"][initial] = plant.opening_hours[machines] / scales.hours
    operations["running"][initial] = plant.running_hours[machines].any(axis=1)
    operations["ruled"] = (plant.carries[plant.machine] & np.isfinite(plant.max_run)) | (plant.pack > 0)
    operations["leader"], operations["next_member"], order = leader, NONE, np.argsort(leader, kind="stable")
    follows = leader[order[1:]] == leader[order[:-1]]
    operations["next_member"][order[:-1][follows]] = order[1:][follows]
    return operations


def _sequences(
    plant: PlantArrays, scales: Scales, buckets: Records, leader: Ints, first_lot_arc: int
) -> Sequences:
    operations = _operations(plant, scales, leader)
    kin, operations["parents"], operations["kin"] = kin_of(plant, leader)
    operations["first_kin"] = len(leader) + np.cumsum(operations["kin"]) - operations["kin"]
    tables, offset = [], 0
    for machine, table in enumerate(plant.changeovers):
        own = plant.operations_of(machine)
        tables.append(_changeover_records(table, own.start, operations["least"][own], scales).ravel())
        rows = offset + np.arange(len(own) + 1) * len(own) - own.start
        operations["row"][own], buckets["opening_row"][machine] = rows[:-1], rows[NO_SETUP]
        offset += table.allowed.size
    items = np.zeros(len(plant.demand), ITEM)
    items["choices"] = np.bincount(plant.item, minlength=len(items))
    items["first_choice"] = np.cumsum(items["choices"]) - items["choices"]
    operation_of = np.full((len(buckets), len(items)), NONE, np.int32)
    operation_of[plant.machine, plant.item] = np.arange(len(operations))
    state = np.zeros(1, STATE)
    state["periods"], state["operations"], state["first_lot_arc"] = (
        plant.periods,
        len(operations),
        first_lot_arc,
    )
    state["has_crew"] = np.isfinite(plant.crew_hours).any()
    state["reach"] = plant.arrival[plant.levels > 0, 0].max(initial=0) + 1
    state["has_rules"], state["move"], state["random"] = operations["ruled"].any(), 1, 1
    buckets = buckets.ravel()
    starts = np.zeros((len(buckets), max(1, buckets["room"].max())), np.int32)
    return Sequences(
        buckets=buckets,
        starts=starts,
        saved_buckets=np.zeros_like(buckets),
        saved_starts=np.zeros_like(starts),
        touched=np.zeros(len(buckets), np.int32),
        operations=operations,
        changeovers=np.concatenate(tables, dtype=CHANGEOVER),
        items=items,
        item_operations=np.append(np.argsort(plant.item, kind="stable"), kin).astype(np.int32),
        operation_of=operation_of,
        open_buckets=np.flatnonzero((buckets["room"] > 0) & (buckets["operations"] > 0)).astype(np.int32),
        scratch=np.zeros(2 * (plant.periods + starts.shape[1]) + 32, np.int32),
        state=state,
    )


def build_model(plant: PlantArrays) -> Model:
    """The model of a plan that makes nothing. Its arcs have no costs yet."""
    scales, leader = scales_of(plant), leaders(plant)
    buckets = _buckets(plant, scales, leader)
    flows = (MaterialFlows if plant.has_materials else Flows)(plant, scales, buckets)
    network, accounts = flows.network(), flows.accounts()
    sequences = _sequences(plant, scales, buckets, leader, flows.first_lot_arc)
    totals = np.zeros(1, TOTALS)
    totals["storage_limit"] = np.inf if len(plant.bills) else plant.storage_limit / scales.storage
    totals["best_cost"] = totals["best_violation"] = np.inf
    costing = Costing(
        accounts=accounts,
        stock=np.zeros(plant.periods),
        best_flows=network.arcs["flow"].copy(),
        best_buckets=sequences.buckets.copy(),
        best_starts=sequences.starts.copy(),
        unrecorded_arcs=np.zeros(len(accounts), np.int32),
        unrecorded_buckets=np.zeros(buckets.size, np.int32),
        totals=totals,
    )
    cost_offset = plant.fixed_cost + flows.cost_offset * scales.cost
    return Model(
        scales,
        network,
        sequences,
        costing,
        flows.loans,
        flows.period_crossed(),
        flows.violation_offset,
        cost_offset,
    )
