"""The checks that refuse a problem whose fields do not fit together."""

from collections.abc import Mapping, Sequence

from ...core.changeovers import check_forbidden, check_pairs
from ...core.errors import InvalidInputError
from ...core.schema import require_known, require_unique
from ..data.bills import levels
from ..data.lot_sizes import quantity_steps, run_sizes
from ..data.timetable import Timetable
from ..schema.calendar import MAX_DAYS
from ..schema.items import ProductionPlanItem
from ..schema.machines import ProductionPlanMachine, by_period
from ..schema.problem import ProductionPlanProblem
from ..schema.solution import ProductionPlanLot, ProductionPlanSolution
from .history_validation import check_history

_NEEDS_CALENDAR = "needs a `calendar` on the problem; add one, or"


def check_problem(problem: ProductionPlanProblem) -> None:
    require_unique((item.id for item in problem.items), "problem.items")
    require_unique((machine.id for machine in problem.machines), "problem.machines")
    _check_length(problem, problem.changeover_crew_hours, "the crew", "problem.changeover_crew_hours")
    calendar = problem.calendar
    if calendar and (days := (calendar.day_after(problem.periods) - calendar.start.date()).days) > MAX_DAYS:
        raise InvalidInputError(
            "problem.periods",
            f"the calendar would run for {days:,} days, above {MAX_DAYS:,}; plan fewer periods",
        )
    for index, item in enumerate(problem.items):
        _check_item(problem, item, f"problem.items.{index}")
    _check_bills(problem)
    check_history(problem)
    for index, machine in enumerate(problem.machines):
        field = f"problem.machines.{index}"
        _check_hours(problem, machine, field)
        _check_operations(problem, machine, field)
    steps = quantity_steps(problem)
    for index, machine in enumerate(problem.machines):
        _check_lot_rules(machine, steps, f"problem.machines.{index}")
        _check_running_lot(problem, machine, f"problem.machines.{index}")
    if not problem.by_the_clock:
        _check_by_periods(problem)
    _check_min_hours(problem)
    _check_replanning(problem)
    _check_released_runs(problem)


def _check_bills(problem: ProductionPlanProblem) -> None:
    ids = {item.id for item in problem.items}
    for index, item in enumerate(problem.items):
        for name in (name for name in item.components if name not in ids):
            message = f"{item.id!r} > {name!r}: this component is not in the problem; add it to `items`"
            raise InvalidInputError(f"problem.items.{index}.components.{name}", message)
        require_known([item.step_of] if item.step_of else [], ids, f"problem.items.{index}.step_of")
        floor = max(
            item.closing_stock, *by_period(item.safety_stock if item.safety_stock_cost is None else 0, 1)
        )
        if item.max_inventory is not None and floor > item.max_inventory:
            message = (
                f"{item.id!r} must keep {floor:g} in stock, and holds {item.max_inventory:g}; correct one"
            )
            raise InvalidInputError(f"problem.items.{index}.max_inventory", message)
    levels(problem)


def check_plan(problem: ProductionPlanProblem, plan: ProductionPlanSolution, field: str) -> None:
    _check_lots(problem, plan.lots, f"{field}.lots")
    ids = {item.id for item in problem.items}
    for index, purchase in enumerate(plan.purchases):
        require_known([purchase.item], ids, f"{field}.purchases.{index}.item")


def _check_lots(problem: ProductionPlanProblem, lots: Sequence[ProductionPlanLot], field: str) -> None:
    """Refuse lots that name an unknown item or machine, or whose times are not of the problem's sort."""
    clock = problem.calendar.clock() if problem.calendar else None
    items, machines = {item.id for item in problem.items}, {machine.id for machine in problem.machines}
    for index, lot in enumerate(lots):
        if lot.item not in items or lot.machine not in machines:
            require_known([lot.item], items, f"{field}.{index}.item")
            require_known([lot.machine], machines, f"{field}.{index}.machine")
        for name in ("start", "changeover_start"):
            time, hour = getattr(lot, f"{name}_time"), getattr(lot, f"{name}_hour")
            if time is not None and clock is None:
                message = f"a time of {lot.item!r} {_NEEDS_CALENDAR} give `{name}_hour` instead"
                raise InvalidInputError(f"{field}.{index}.{name}_time", message)
            if hour is not None and clock is not None:
                message = f"the problem has a calendar, so give {lot.item!r} a `{name}_time` instead"
                raise InvalidInputError(f"{field}.{index}.{name}_hour", message)
            if time is not None and clock is not None and time.tzinfo and not clock.zone:
                clock.hours(time, f"{field}.{index}.{name}_time")


def _check_length(problem: ProductionPlanProblem, values: object, owner: str, field: str) -> None:
    if isinstance(values, list) and len(values) != problem.periods:
        raise InvalidInputError(
            field,
            f"{owner} has {len(values)} values for {problem.periods} periods; give one for each period, or "
            "one number for all",
        )


def _check_item(problem: ProductionPlanProblem, item: ProductionPlanItem, field: str) -> None:
    _check_length(problem, item.safety_stock, repr(item.id), f"{field}.safety_stock")
    _check_length(problem, item.forecast, f"the forecast of {item.id!r}", f"{field}.forecast")
    if item.wait_hours and problem.calendar is None:
        raise InvalidInputError(
            f"{field}.wait_hours", f"the wait of {item.id!r} {_NEEDS_CALENDAR} give `wait_periods`"
        )
    dates = [
        (f"{field}.{name}", when)
        for name in ("earliest_start", "initial_expires")
        if (when := getattr(item, name))
    ]
    for name, orders, other in (("demand", item.demand, "expires"), ("receipts", item.receipts, "firm")):
        # One date of each sort is enough.
        sorts = {
            (type(order.due), getattr(order.due, "tzinfo", None) is None): at
            for at, order in reversed(list(enumerate(orders)))
            if order.due
        }
        dates += [(f"{field}.{name}.{at}.due", orders[at].due) for at in sorted(sorts.values())]
        for at in (at for at, order in enumerate(orders) if order.firm or order.expires):
            if getattr(orders[at], other):
                owner = "a receipt" if other == "expires" else "an order in `demand`"
                raise InvalidInputError(
                    f"{field}.{name}.{at}.{other}", f"only {owner} can have `{other}`; remove it"
                )
            dates += [(f"{field}.{name}.{at}.expires", orders[at].expires)] if orders[at].expires else []
    clock = problem.calendar.clock() if dates and problem.calendar else None
    for place, when in dates:
        if clock is None:
            raise InvalidInputError(place, f"a date of {item.id!r} {_NEEDS_CALENDAR} give a period instead")
        clock.hours(when, place)
    for at, receipt in enumerate(item.receipts):
        if clock and receipt.expires and receipt.due:
            expires, due = (clock.hours(each, day_ends=True) for each in (receipt.expires, receipt.due))
            if expires < due:
                message = f"a receipt of {item.id!r} expires before it is due; correct one of its dates"
                raise InvalidInputError(f"{field}.receipts.{at}.expires", message)


def _check_hours(problem: ProductionPlanProblem, machine: ProductionPlanMachine, field: str) -> None:
    for name in ("hours", "min_hours", "overtime_hours"):
        _check_length(problem, getattr(machine, name), repr(machine.id), f"{field}.{name}")
    if problem.calendar is None:
        for name in ("shifts", "closures", "overtime_shifts"):
            if getattr(machine, name):
                message = f"`{name}` of {machine.id!r} {_NEEDS_CALENDAR} give hours by period instead"
                raise InvalidInputError(f"{field}.{name}", message)
        if machine.hours is None:
            message = f"{machine.id!r} has no working time; give it `hours`, or the problem a `calendar`"
            raise InvalidInputError(f"{field}.hours", message)
    elif machine.overtime_hours and not machine.overtime_shifts:
        raise InvalidInputError(
            f"{field}.overtime_shifts",
            f"the calendar must know when {machine.id!r} can work its overtime_hours; give it "
            "`overtime_shifts`",
        )


def _check_min_hours(problem: ProductionPlanProblem) -> None:
    for index, (machine, axis) in enumerate(zip(problem.machines, Timetable(problem).axes, strict=True)):
        for period, least in enumerate(by_period(machine.min_hours, problem.periods), 1):
            if least > (hours := axis.period_ends[period] - axis.period_ends[period - 1]) * (1 + 1e-9):
                raise InvalidInputError(
                    f"problem.machines.{index}.min_hours",
                    f"{machine.id!r} must produce for {least:g} hours in period {period}, but works "
                    f"{hours:g}; lower min_hours for that period",
                )


def _check_operations(problem: ProductionPlanProblem, machine: ProductionPlanMachine, field: str) -> None:
    ids = {item.id for item in problem.items}
    require_known(machine.operations, ids, f"{field}.operations")
    require_known([machine.initial_setup] if machine.initial_setup else [], ids, f"{field}.initial_setup")
    check_pairs(machine.changeover_times, ids, f"{field}.changeover_times")
    check_pairs(machine.changeover_costs, ids, f"{field}.changeover_costs")
    families = {item.family for item in problem.items if item.family}
    check_pairs(machine.family_changeover_times, families, f"{field}.family_changeover_times")
    check_pairs(machine.family_changeover_costs, families, f"{field}.family_changeover_costs")
    check_forbidden(machine.forbidden_changeovers, ids, f"{field}.forbidden_changeovers")


def _check_lot_rules(machine: ProductionPlanMachine, steps: Mapping[str, float], field: str) -> None:
    for item, operation in machine.operations.items():
        least, most, multiple = run_sizes(operation, steps[item])
        if least > most or most == 0:
            raise InvalidInputError(
                f"{field}.operations.{item}.max_lot",
                f"no run of {item!r} on {machine.id!r} fits: the smallest that min_lot, pack_multiple and "
                f"quantity_step allow is {least or multiple:g}; lower them or raise max_lot",
            )


def _check_running_lot(problem: ProductionPlanProblem, machine: ProductionPlanMachine, field: str) -> None:
    if (lot := machine.running_lot) is None:
        return
    running = f"{machine.id!r} is running {lot.item!r}"
    if not problem.setup_carryover:
        message = f"{running}, but no setup outlasts a period's start; set `setup_carryover` to true"
    elif lot.item not in machine.operations:
        message = f"{running}, which it cannot make; add the item to its `operations`"
    elif machine.initial_setup not in (None, lot.item):
        message = f"{running}, but its initial_setup is {machine.initial_setup!r}; remove that"
    elif lot.made + lot.quantity > (most := run_sizes(machine.operations[lot.item], 0.0)[1]) * (1 + 1e-9):
        message = (
            f"{running} up to {lot.made + lot.quantity:g}, and max_lot allows {most:g}; correct one of them"
        )
    else:
        return
    raise InvalidInputError(f"{field}.running_lot", message)


def _check_by_periods(problem: ProductionPlanProblem) -> None:
    fields = ["changeover_crews"] if problem.changeover_crews else []
    for index, item in enumerate(problem.items):
        fields += [f"items.{index}.quantity_step"] if item.quantity_step else []
        fields += [f"items.{index}.shelf_life"] if (item.shelf_life or 0) % 1 else []
        if not item.has_firm_dates:
            fields += [
                f"items.{index}.demand.{at}.firm" for at, order in enumerate(item.demand) if order.firm
            ]
    if fields:
        message = "only a plan by the clock can keep to this value; remove it, or `runs_span_periods: false`"
        raise InvalidInputError(f"problem.{fields[0]}", message)


def _check_replanning(problem: ProductionPlanProblem) -> None:
    if problem.previous_plan:
        check_plan(problem, problem.previous_plan, "problem.previous_plan")
    elif name := "frozen_periods" if problem.frozen_periods else "change_cost" if problem.change_cost else "":
        raise InvalidInputError(
            f"problem.{name}", "this refers to the plan in force; give it as `previous_plan`"
        )
    _check_lots(problem, problem.pinned_lots, "problem.pinned_lots")
    operations = {machine.id: machine.operations for machine in problem.machines}
    for index, lot in enumerate(problem.pinned_lots):
        if lot.item not in operations[lot.machine]:
            message = f"{lot.machine!r} cannot make {lot.item!r}; pin the lot to another machine"
            raise InvalidInputError(f"problem.pinned_lots.{index}.item", message)
        if lot.period > problem.periods:
            message = f"the lot of {lot.item!r} lies after period {problem.periods}, the last; remove it"
            raise InvalidInputError(f"problem.pinned_lots.{index}.period", message)


def _check_released_runs(problem: ProductionPlanProblem) -> None:
    if problem.released_runs and not problem.by_the_clock:
        raise InvalidInputError(
            "problem.released_runs", "only a plan by the clock has them; use `pinned_lots`"
        )
    require_unique((run.id for run in problem.released_runs), "problem.released_runs")
    operations = {machine.id: machine.operations for machine in problem.machines}
    for index, run in enumerate(problem.released_runs):
        field = f"problem.released_runs.{index}"
        require_known([run.machine], operations, f"{field}.machine")
        if run.item not in operations[run.machine]:
            raise InvalidInputError(f"{field}.item", f"{run.machine!r} cannot make {run.item!r}; correct one")
        if run.start_time and problem.calendar is None:
            raise InvalidInputError(f"{field}.start_time", f"{_NEEDS_CALENDAR} give `period` instead")
        if run.start_time and problem.calendar:
            problem.calendar.clock().hours(run.start_time, f"{field}.start_time")
