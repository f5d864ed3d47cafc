"""The setups that machines keep from one period to the next, and the hours and costs that this saves.

One group of a period can go on from the machine's last period with runs. It cannot also be the one that goes
on into the next, unless it is alone.
"""

from typing import Any

from .....core.inner_kernels import inner_kernel
from .dual import Dual
from .pattern import NONE, Pattern


@inner_kernel
def _rank_links(pattern: Pattern, dual: Dual, lane: int, machine: Any) -> None:
    """By period, the two groups with whose link into it the most can be saved up to there."""
    periods, before, runs, leader, best, second = pattern.state[0].periods, NONE, 1, NONE, 0.0, 0.0
    for period in range(periods):
        link, count = pattern.links[machine.first_resource + period, lane], 0
        link.best = link.second = NONE
        link.follows_one, link.has_runs, most, next_most = runs == 1, False, best, -1.0
        for group in range(machine.first_group, machine.end_group):
            if dual.closed[group * periods + period, lane] != 0:
                continue
            count += 1
            is_first = before == NONE
            if group == machine.initial if is_first else dual.closed[group * periods + before, lane] == 0:
                setup = pattern.setups[group * periods + period]
                saved = (
                    setup.cost
                    + setup.hours * machine.hour_price
                    + (second if group == leader and runs > 1 else best)
                )
                if saved > most:
                    link.best, link.second, most, next_most = group, link.best, saved, most
                elif saved > next_most:
                    link.second, next_most = group, saved
        if count:
            link.has_runs, before, runs, leader, best, second = (
                True,
                period,
                count,
                link.best,
                most,
                next_most,
            )


@inner_kernel
def link_periods(pattern: Pattern, dual: Dual, lane: int) -> None:
    """On the machines whose setups the lane has changed."""
    periods = pattern.state[0].periods
    for number in range(len(pattern.machines)):
        machine, taken = pattern.machines[number], NONE
        if not machine.changed >> lane & 1:
            continue
        machine.changed ^= 1 << lane
        _rank_links(pattern, dual, lane, machine)
        for period in range(periods - 1, -1, -1):
            link = pattern.links[machine.first_resource + period, lane]
            group = link.second if link.best == taken and taken != NONE else link.best
            if link.has_runs:
                taken = NONE if link.follows_one else group
            for each, sign in ((link.group + 0, -1), (group + 0, 1)):
                if each != NONE and group != link.group:
                    setup = pattern.setups[each * periods + period]
                    dual.sizes[setup.resource, lane] += sign * setup.hours
                    pattern.lanes[lane].setup_cost -= sign * setup.cost
            link.group = group
