"""From the checker's verdict to the metrics of a result."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...core.types import Floats
from ...core.wall_clock import Span, joined
from ..data.lot_sizes import tidy
from ..data.timetable import Timetable
from ..evaluation.checker import Verdict
from ..evaluation.machine_check import MachineCheck, Run
from ..schema.metrics import ProductionPlanMetrics
from .causes import add_causes
from .materials import material_metrics
from .orders import Fields, order_metrics, whole_items
from .service import service_metrics

_MAX_INTERVALS = 20_000


def _load(check: MachineCheck) -> Fields:
    producing, changing, overtime = (
        np.array(each[1:]) for each in (check.producing, check.changing_over, check.overtime)
    )
    idle = np.maximum(check.axis.regular_hours() + overtime - producing - changing, 0)
    rows = {"producing": producing, "changing_over": changing, "idle": idle, "overtime": overtime}
    return {name: (row.round(6) + 0.0).tolist() for name, row in rows.items()}


def _working_times(checks: Sequence[MachineCheck], timetable: Timetable) -> list[Fields]:
    alike: dict[tuple[Span, ...], list[str]] = defaultdict(list)
    for check in checks:
        spans = [each[:2] for each in check.axis.segments[:-1] if not each.is_overtime]
        for run in check.runs if any(check.overtime) else ():
            for work in (run.changeover, *(lot.work for lot in run.lots)):
                spans += [each[:2] for each in (work.pieces if work else ()) if each.is_overtime]
        alike[tuple(joined((round(3600 * start), round(3600 * end)) for start, end in spans))].append(
            check.machine.id
        )
    if sum(map(len, alike)) > _MAX_INTERVALS:
        return []
    return [
        {
            "machines": machines,
            "intervals": [
                {"start_time": timetable.time_of(start / 3600), "end_time": timetable.time_of(end / 3600)}
                for start, end in spans
            ],
        }
        for spans, machines in alike.items()
    ]


def _times(check: MachineCheck, run: Run, index: int, timetable: Timetable) -> Fields:
    """A run's lots meet at the periods' ends, though the unit that is cut there counts in the later one."""
    lot, changeover = run.lots[index], None if index else run.changeover
    opens = check.axis.period_ends[lot.given.period - 1]
    hour = max(lot.work.start - opens, 0.0) if index else lot.work.start - opens
    fields: Fields = {"start_hour": round(hour, 6) + 0.0}
    if changeover:
        fields["changeover_start_hour"] = round(changeover.start - opens, 6) + 0.0
    if timetable.clock is None:
        return fields
    if changeover:
        fields["changeover_start_time"] = timetable.second_of(changeover.pieces[0].start)
        fields["changeover_end_time"] = timetable.second_of(changeover.pieces[-1].end)
    start, end = lot.work.pieces[0].start, lot.work.pieces[-1].end
    if index:
        border = timetable.ends[lot.given.period - 1]
        start = next((each.start for each in lot.work.pieces if each.start >= border), start)
    if index + 1 < len(run.lots):
        following = run.lots[index + 1]
        border = timetable.ends[following.given.period - 1]
        end = max([end, *(each.end for each in following.work.pieces if each.end <= border)])
    return fields | {"start_time": timetable.second_of(start), "end_time": timetable.second_of(end)}


def _add_runs(runs: list[Fields], lots: list[Fields], check: MachineCheck, timetable: Timetable) -> None:
    for run in check.runs:
        names = {
            "run": len(runs) + 1,
            "machine": check.machine.id,
            "item": run.item,
            "run_id": run.released_as or run.lots[0].given.run_id,
        }
        times = [_times(check, run, index, timetable) for index in range(len(run.lots))]
        runs.append(
            {
                **names,
                **times[0],
                "end_time": times[-1].get("end_time"),
                "status": "released" if run.released_as else "planned",
                "previous_item": run.previous_item,
                "first_period": run.lots[0].given.period,
                "last_period": run.lots[-1].given.period,
                "quantity": tidy(run.quantity),
                "hours": round(sum(lot.hours for lot in run.lots), 6),
                "changeover_hours": run.changeover_hours,
                "changeover_cost": run.setup_cost + run.changeover_cost,
            }
        )
        lots += [
            {
                **names,
                **own,
                "lot": lot.position,
                "period": lot.given.period,
                "quantity": lot.given.quantity,
                "changeover_hours": run.changeover_hours * (lot is run.lots[0]),
                "hours": round(lot.hours, 6),
            }
            for lot, own in zip(run.lots, times, strict=True)
        ]


def _unfinished(verdict: Verdict) -> Floats:
    """Shape (items, periods): the good units of a step that a period's end cuts."""
    units = np.zeros(verdict.stocks.stock.shape)
    number = {item: at for at, item in enumerate(verdict.plant.items)}
    ends = verdict.plant.timetable.ends
    for check in verdict.machines if verdict.plant.problem.by_the_clock else ():
        for run in (run for run in check.runs if verdict.plant.steps[run.item] > 1):
            operation = check.machine.operations[run.item]
            is_held_back = operation.batch or verdict.plant.timetable.wait(verdict.plant.items[run.item])
            for lot in () if is_held_back else run.lots:
                for piece in (each for each in lot.pieces if each.end <= ends[lot.given.period - 1]):
                    periods = slice(verdict.plant.timetable.period_of(piece.end) - 1, lot.given.period - 1)
                    units[number[run.item], periods] += piece.hours * operation.rate * operation.yield_rate
    return units


def _by_item(verdict: Verdict) -> Fields:
    stocks, is_whole = verdict.stocks, whole_items(verdict)[:, None]

    def rows(units: Floats, rounded: Floats, every: bool) -> dict[str, list[float]]:
        scale = 10 ** (8 - np.floor(np.log10(np.maximum(units, 1e-100))))
        shown = np.where(is_whole, rounded, np.round(units * scale) / scale) + 0.0
        return {
            item: row
            for item, row in zip(verdict.plant.items, shown.tolist(), strict=True)
            if every or any(row)
        }

    stock = np.maximum(stocks.stock - _unfinished(verdict), 0)
    return {
        "stock": rows(stock, np.floor(stock + 1e-6), True),
        "backlog": rows(stocks.backlog, np.ceil(stocks.backlog - 1e-6), True),
        "lost_sales": rows(stocks.lost, np.ceil(stocks.lost - 1e-6), False),
        "expired": rows(stocks.expired, np.diff(np.cumsum(stocks.expired, axis=1).round(), prepend=0), False),
    }


def metrics_of(verdict: Verdict) -> ProductionPlanMetrics:
    timetable = verdict.plant.timetable
    fields = {
        "costs": verdict.costs,
        "violations": verdict.faults.violations,
        "runs": [],
        "lots": [],
        **_by_item(verdict),
        **service_metrics(verdict),
    }
    fields["load"] = {check.machine.id: _load(check) for check in verdict.machines}
    served = order_metrics(verdict)
    fields["orders"], fields["late_orders"] = served.orders, served.late_orders
    add_causes(verdict, served.late_orders, served.late_checkpoints)
    for check in verdict.machines:
        _add_runs(fields["runs"], fields["lots"], check, timetable)
    if verdict.plant.problem.has_materials:
        fields |= material_metrics(verdict, served, {lot["lot"]: lot["run"] for lot in fields["lots"]})
    if timetable.clock:
        times = [timetable.time_of(end) for end in timetable.ends]
        fields["periods"] = [
            {"period": at, "start_time": times[at - 1], "end_time": times[at]} for at in range(1, len(times))
        ]
        fields["working_times"] = _working_times(verdict.machines, timetable)
    return ProductionPlanMetrics.model_validate(fields)
