"""Between a schedule's linked lists and a plain array of its runs."""

from ....core.kernels import cold_kernel
from ....core.types import Indices, Records
from .schedule import Schedule, is_run, sentinel_of
from .shop import NONE, Shop


@cold_kernel
def load_runs(shop: Shop, plan: Schedule, runs: Records, by_time: Indices, locked: Indices) -> None:
    """Make runs the plan, with their times as they are. They come by machine, in running order.

    `by_time` sorts them by their beginning. `locked` marks the machines that this thread must leave alone.
    """
    state, own = plan.state[0], plan.runs
    for machine in range(state.machines):
        own[machine].next, own[state.machines + machine].previous = state.machines + machine, machine
        own[machine].locked = locked[machine]
    for item in range(len(plan.items)):
        own[sentinel_of(plan, item)].earlier = own[sentinel_of(plan, item)].later = sentinel_of(plan, item)
    state.count, state.locked = len(runs), 0
    for index in range(state.first_run, len(own)):
        own[index].machine = NONE
        plan.lists[index - state.first_run].listed, plan.lists[index].slot = index, index - state.first_run
    for number in range(len(runs)):
        index = state.first_run + number
        own[index] = runs[number]
        run, tail = own[index], own[state.machines + runs[number].machine]
        run.previous, run.next, run.locked = tail.previous, state.machines + run.machine, locked[run.machine]
        own[tail.previous].next = tail.previous = index
        if run.locked:
            other = plan.lists[state.locked].listed
            plan.lists[state.locked].listed, plan.lists[index].slot = index, state.locked
            plan.lists[number].listed, plan.lists[other].slot = other, number
            state.locked += 1
    for number in by_time:
        index = state.first_run + number
        sentinel = sentinel_of(plan, shop.operations[own[index].operation].item)
        own[index].earlier, own[index].later = own[sentinel].earlier, sentinel
        own[own[sentinel].earlier].later = own[sentinel].earlier = index


@cold_kernel
def list_runs(plan: Schedule, indices: Indices) -> None:
    """The runs by machine, in running order."""
    count = 0
    for machine in range(plan.state[0].machines):
        index = plan.runs[machine].next
        while is_run(plan, index):
            indices[count], count, index = index, count + 1, plan.runs[index].next
