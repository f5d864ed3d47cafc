"""Released runs in the search. They keep their place and quantity, and start late only where they must."""

from collections.abc import Iterator, Mapping
from itertools import accumulate

from ....core.types import Records
from ...evaluation.checker import Verdict
from ...evaluation.machine_check import MachineCheck, Run
from ...evaluation.released_runs import open_runs, release_position
from ...schema.released import ProductionPlanReleasedRun
from .insertion import insert_runs
from .model import Model
from .shop import NONE
from .wishes import Wish, as_runs


def under_way(model: Model, check: MachineCheck) -> list[ProductionPlanReleasedRun]:
    """The machine's released runs that its frozen lots or its running lot have begun."""
    own, running = open_runs(model.checker.problem).get(check.machine.id, []), check.machine.running_lot
    begun = len(check.runs) or int(running is not None)
    return own[: begun - bool(own and running and running.item != own[0].item)]


def _waiting(model: Model) -> Iterator[tuple[float, int, ProductionPlanReleasedRun]]:
    """Each with a moment by which they can be put in order, and its machine."""
    timetable, by_machine = model.checker.plant.timetable, open_runs(model.checker.problem)
    for number, check in enumerate(model.frozen):
        own = by_machine.get(check.machine.id, [])[len(under_way(model, check)) :]
        moments = accumulate(
            (check.axis.moment(release_position(timetable, number, run)) for run in own), max
        )
        yield from ((moment, number, run) for moment, run in zip(moments, own, strict=True))


def _append(model: Model, number: int, released: ProductionPlanReleasedRun, planned: Run | None) -> int:
    """Returns its index, or `NONE` if it does not fit the horizon."""
    timetable, runs, count = model.checker.plant.timetable, model.plan.runs, int(model.state["count"])
    opens = release_position(timetable, number, released)
    wish = Wish(model.numbers[released.machine, released.item], opens, released.quantity, 0.0, pinned=True)
    if planned:
        wish = wish._replace(
            target=max(opens, planned.lots[0].work.start),
            allowance=sum(lot.work.overtime for lot in planned.lots),
            setup_in_overtime=bool(planned.changeover and planned.changeover.overtime),
        )
    ends, tail = timetable.axes[number].period_ends, runs[model.state["machines"] + number]
    after = max(wish.target, runs[tail["previous"]]["end"])
    periods = [at for at, end in enumerate(ends[1:]) if end > after] if model.state["confined"] else [NONE]
    for period in periods:
        insert_runs(model.shop, model.plan, as_runs([wish._replace(period=period)]), True)
        if model.state["count"] > count:
            run = runs[tail["previous"]]
            run["released"], run["released_for"] = True, opens
            run["opens"] = max(run["opens"], opens)
            return int(tail["previous"])
    return NONE


def _laid_out(
    model: Model, fixed: Records, planned: Mapping[str | None, Run], expected: dict[str, float]
) -> Records:
    model.load(fixed[fixed["fixed"] > 0])
    for _, number, released in sorted(_waiting(model), key=lambda each: each[0]):
        if (index := _append(model, number, released, planned.get(released.id))) != NONE:
            run = model.plan.runs[index]
            run["expected"] = expected.setdefault(released.id, run["start"])
    model.load(model.runs())
    return model.runs()


def with_released(model: Model, fixed: Records, start: Verdict | None = None) -> Records:
    """The fixed runs, and behind them the released ones: as soon as they can be, or as `start` has them."""
    if not model.checker.problem.released_runs:
        return fixed
    expected: dict[str, float] = {}
    runs = _laid_out(model, fixed, {}, expected)
    if start is None:
        return runs
    return _laid_out(
        model, fixed, {run.released_as: run for each in start.machines for run in each.runs}, expected
    )
