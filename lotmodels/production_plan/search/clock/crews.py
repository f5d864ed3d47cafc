"""Finding a changeover a time at which a crew is free. The other machines stay as they are."""

from typing import Any

from ....core.inner_kernels import inner_kernel
from .schedule import Schedule, is_run, locate
from .shop import Shop
from .working_time import advance, first_worked, moment_at, position_at, retreat

_TOUCHING = 1e-7
_NEVER = 1e18


@inner_kernel
def _others(
    shop: Shop, plan: Schedule, own: int, start: float, end: float
) -> tuple[int, float, float, float]:
    """Of the other machines' changeovers: how many are under way at the moment `start`, when the last of them
    began and the first ends, and when the next begins before `end`."""
    count, since, until, following = 0, -1.0, _NEVER, _NEVER
    for number in range(plan.state[0].real_machines):
        if number != own:
            index = locate(plan, number, position_at(shop, shop.machines[number], start))
            index = index if is_run(plan, index) else plan.runs[index].next
            while is_run(plan, index) and plan.runs[index].crew_from < end - _TOUCHING:
                run = plan.runs[index]
                if run.crew_from > start + _TOUCHING:
                    following = min(following, run.crew_from)
                    break
                if run.crew_until > start + _TOUCHING:
                    count, since, until = count + 1, max(since, run.crew_from), min(until, run.crew_until)
                if run.start > position_at(shop, shop.machines[number], end):
                    break
                index = run.next
    return count, since, until, following


@inner_kernel
def free_slot(shop: Shop, plan: Schedule, run: Any, start: float, floor: float, forwards: bool) -> float:
    """The nearest start of the run's changeover from `start` on in that direction; below `floor` if none is.

    A changeover keeps its crew over a pause.
    """
    machine, hours = shop.machines[run.machine], run.setup_hours
    allowance = hours * run.setup_in_overtime
    while start >= floor - _TOUCHING and start < machine.hours:
        start = first_worked(shop, machine, start, allowance)
        moment = moment_at(shop, machine, start, False)
        end = moment_at(shop, machine, advance(shop, machine, start, hours, allowance), True)
        count, since, until = 0, 0.0, 0.0
        while moment < end and count < plan.state[0].crews:
            count, since, until, moment = _others(shop, plan, run.machine, moment, end)
        if count < plan.state[0].crews:
            break
        if forwards:
            start = max(position_at(shop, machine, until), start + _TOUCHING)
        else:
            start = min(
                retreat(shop, machine, position_at(shop, machine, since), hours, allowance), start - _TOUCHING
            )
    return start
