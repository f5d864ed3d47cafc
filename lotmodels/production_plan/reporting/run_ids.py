"""Names for a plan's runs that last from one plan to the next."""

import hashlib
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from ..evaluation.checker import Verdict
from ..evaluation.machine_check import Run
from ..schema.solution import ProductionPlanLot, ProductionPlanSolution

# A run is compared with this many of its item's old runs on each side.
_NEIGHBOURS = 3
# Hours that another machine counts for, and within which a run is the same whatever units it makes.
_NEAR = 24.0


class _Timed(NamedTuple):
    start: float
    machine: str
    before: float
    """The item's units in earlier runs."""
    run: Run


def _by_item(verdict: Verdict) -> dict[str, list[_Timed]]:
    runs = [
        (run.lots[0].pieces[0].start, check.machine.id, run)
        for check in verdict.machines
        for run in check.runs
    ]
    by_item: dict[str, list[_Timed]] = defaultdict(list)
    for start, machine, run in sorted(runs, key=lambda each: each[0]):
        own = by_item[run.item]
        own.append(_Timed(start, machine, own[-1].before + own[-1].run.quantity if own else 0.0, run))
    return by_item


def _matches(old: list[_Timed], new: list[_Timed]) -> Iterator[tuple[int, str]]:
    """A run lasts if it is near its old time, or makes some of the same units. The nearest win."""
    starts, pairs = [each.start for each in old], []
    for index, one in enumerate(new):
        place = bisect_left(starts, one.start)
        for other in old[max(0, place - _NEIGHBOURS) : place + _NEIGHBOURS]:
            distance = abs(one.start - other.start) + _NEAR * (one.machine != other.machine)
            overlap = min(each.before + each.run.quantity for each in (one, other)) > max(
                one.before, other.before
            )
            if (name := other.run.lots[0].given.run_id) and (distance <= _NEAR or overlap):
                pairs.append((distance, index, name))
    named: set[int | str] = set()
    for _, index, name in sorted(pairs):
        if index not in named and name not in named:
            named |= {index, name}
            yield index, name


def with_run_ids(
    lots: list[ProductionPlanLot], verdict: Verdict, earlier: Verdict | None
) -> ProductionPlanSolution:
    """The checked plan with an id on each lot, which the verdict's lots then have too.

    A new id is a hash of the run, so that it repeats with the seed and differs from those of past runs.
    """
    olds, lots, timetable = _by_item(earlier) if earlier else {}, list(lots), verdict.plant.timetable
    taken = {each.run.lots[0].given.run_id for own in olds.values() for each in own}
    given: set[str] = {run.id for run in verdict.plant.problem.released_runs}
    origin = timetable.time_of(0.0)
    for item, runs in _by_item(verdict).items():
        names = dict(_matches(olds.get(item, []), runs))
        for index, (start, machine, _, run) in enumerate(runs):
            name, seed = names.get(index), f"{origin} {machine} {item} {start:.3f} {run.quantity}"
            while name is None or name in given or (name in taken and name != names.get(index)):
                name, seed = hashlib.blake2b(seed.encode(), digest_size=4).hexdigest().upper(), seed + "+"
                name = f"R{name}"
            given.add(name := run.released_as or name)
            for lot in run.lots:
                lot.given = lots[lot.position] = lot.given.model_copy(update={"run_id": name})
    return ProductionPlanSolution.model_construct(lots=lots, purchases=list(verdict.purchases))
