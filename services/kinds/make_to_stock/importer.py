"""A make-to-stock problem from an item table: an item a row, with today's levels in any ERP's columns."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import ClassVar, get_args

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.wall_clock import Day

from ...erp.ordering import OrderingOptions
from ...erp.systems import UploadOptions
from ..importer import (
    FAMILY,
    LOT_SIZE,
    OWN_MACHINE,
    TEMPLATE_IDS,
    Column,
    DemandRate,
    Fields,
    ProblemDraft,
    RateImporter,
    unit_hint,
)
from .history import draws_from_history, history_fields, weekdays_without_demand
from .levels import current_policy, set_current_levels, set_ordering, settle_odoo
from .steps import set_quantity_steps


def _erp_setting(name: str, description: str, cell_type: str = "number") -> Column:
    return Column(name, description, "start", cell_type, in_template=False)


def _erp_field(name: str, description: str, in_template: bool = False) -> Column:
    return Column(name, description, "erp", "string", in_template=in_template)


class MakeToStockImporter(RateImporter):
    extra_columns = (
        Column("reorder_point", "Your minimum today: production is asked for at or below it.", "start"),
        Column("order_up_to", "Your maximum today: a run ends at this stock.", "start"),
        replace(LOT_SIZE, in_template=False),
        OWN_MACHINE,
        FAMILY,
        Column("rate", "Units made in one unit of time.", "other", in_template=False),
        _erp_setting("product_min_qty", "Odoo's minimum, which acts only below it."),
        _erp_setting("product_max_qty", "Odoo's maximum."),
        _erp_setting("warehouse_reorder_level", "ERPNext's level."),
        _erp_setting("erpnext_level", "The same, as ERPNext's own import names it."),
        _erp_setting("erpnext_quantity", "ERPNext's quantity, as its own import names it."),
        _erp_setting("minbe", "SAP's reorder point, which acts only below it."),
        _erp_setting("mrp_type", "SAP's MRP type.", "string"),
        _erp_setting("lot_size_key", "SAP's lot-sizing procedure.", "string"),
        _erp_field("rule_id", "The id of the item's rule in your ERP, which an upload then updates.", True),
        _erp_field("location", "For uploads to Odoo.", True),
        _erp_field("warehouse", "For uploads to ERPNext or Odoo.", True),
        _erp_field("plant", "For uploads to SAP.", True),
        _erp_field("company", "For uploads to Odoo."),
        _erp_field("trigger", "Of Odoo's rule, to say if an upload will change it."),
        _erp_field("active", "Of Odoo's rule, to say if it is archived."),
        _erp_field("warehouse_group", "For uploads to ERPNext."),
        _erp_field("request_type", "ERPNext's, to repeat the rules of other warehouses."),
        _erp_field("mrp_controller", "For uploads to SAP."),
        _erp_field("unit_of_measure", "Tonnes, litres and the like can be split."),
    )
    options = (
        *OrderingOptions.model_fields,
        *UploadOptions.model_fields,
        "demand_model",
        "fill_rate",
        "half_life",
        "working_days",
        "start_hour",
        "quantity_step",
    )
    machine_time_columns = ("unit_time", "setup_time", "rate")
    time_powers: ClassVar = {
        "unit_time": 1,
        "setup_time": 1,
        "rate": -1,
        "demand_mean": -1,
        "demand_forecast": -1,
        "demand_std": -0.5,  # The variance, not the deviation, grows in step with time.
        "holding_cost": -1,
        "backorder_cost": -1,
    }
    rate_column = "rate"
    demand_columns = ("demand_mean", "demand_std")
    has_horizon = False
    template: ClassVar = {
        "id": TEMPLATE_IDS,
        "demand_mean": [40, 25, 12],
        "demand_std": [22, 18, 14],
        "unit_time": [0.006, 0.008, 0.01],
        "setup_time": [0.25, 0.3, 0.5],
        "setup_cost": [60, 60, 90],
        "holding_cost": [0.4, 0.45, 0.6],
        "lost_sale_cost": [35, 40, 55],
        "reorder_point": [80, 50, 30],
        "order_up_to": [400, 250, 150],
    }

    def set_demand_rates(self, draft: ProblemDraft, rates: Mapping[str, DemandRate]) -> None:
        for name, rate in rates.items():
            draft.items[name] |= {"demand_mean": rate.mean, "demand_std": rate.std}

    def draws_from_history(self, draft: ProblemDraft) -> bool:
        return draws_from_history(draft)

    def problem_fields(self, draft: ProblemDraft) -> Fields:
        from lotmodels.make_to_stock.schema.problem import MAX_ITEMS

        settle_odoo(draft)
        places = UploadOptions.model_validate(draft.options)
        _set_targets(draft)
        for name, item in draft.items.items():
            if fields := places.filled_in(draft.erp_fields[name]):
                item["erp_fields"] = fields
        if len(draft.items) <= MAX_ITEMS:  # More are refused, and their history could be huge.
            set_quantity_steps(draft)
            set_ordering(draft)
            set_current_levels(draft)
            draft.fields |= _working_week(draft) | history_fields(draft)
        return {"items": list(draft.items.values()), **draft.fields}

    def suspect_values(self, draft: ProblemDraft) -> Iterator[str]:
        from lotmodels.make_to_stock.schema.working_week import MakeToStockWorkingWeek

        week = draft.fields.get("working_week")
        load = sum(item["demand_mean"] * item["unit_time"] for item in draft.items.values())
        load /= MakeToStockWorkingWeek(**week).share if week else 1
        if load >= 1:
            hint = unit_hint(draft.time_unit)
            yield f"Demand needs {load:.0%} of the machine's time, before setups. {hint}"
        if not week and "working_week" not in draft.stated and (days := weekdays_without_demand(draft)):
            yield (
                f"There is never demand on {', '.join(days)}, yet the machine is taken to work every day. "
                "If it does not, set `working_days`, such as to mon-fri, or its capacity is overstated."
            )

    def current_solution(self, draft: ProblemDraft) -> Fields | None:
        policy = current_policy(draft)
        return policy and {"policy": policy}


def _set_targets(draft: ProblemDraft) -> None:
    shortage = ("lost_sale_cost", "backorder_cost", "min_fill_rate")
    target = draft.options.get("fill_rate")
    if target is None and all(item.keys().isdisjoint(shortage) for item in draft.items.values()):
        cause = (
            f"the item table does not say what a shortage means, by one of the columns {', '.join(shortage)}"
        )
        target = draft.ask(
            "fill_rate", cause, {each: f"Serve {each:g}% of demand from stock" for each in (98, 95, 99, 99.5)}
        )
    for item in draft.items.values() if target else ():
        item.setdefault("min_fill_rate", target)
    for item in draft.items.values():
        # No fill rate is above 1, so 98 can only mean 98%.
        if 1 < item.get("min_fill_rate", 0) < 100:
            item["min_fill_rate"] = round(item["min_fill_rate"] / 100, 12)


def _working_week(draft: ProblemDraft) -> Fields:
    if "working_days" not in draft.options:
        if "start_hour" in draft.options:
            raise InvalidInputError("start_hour", "`start_hour` needs `working_days`; set that too")
        return {}
    names, hours = get_args(Day), draft.options["hours_per_day"]
    first_day = draft.history and draft.history.first_day
    draft.notes.append(
        "With `working_days`, the problem is in calendar time. A day in the machine's times and rates was "
        f"taken as {hours:g} working hours, and in demand and holding costs as a day of the calendar."
    )
    week = {
        "days": [names[day] for day in draft.options["working_days"]],
        "hours_per_day": hours,
        # A day's demand is put at noon, so by default the work is centred there.
        "start_hour": draft.options.get("start_hour", 12 - hours / 2),
        "first_day": names[first_day.weekday() if first_day else 0],
    }
    return {"working_week": week}
