"""A planner's words for the fields whose names or descriptions in the API would not do."""

TITLES = {
    "demand_mean": "Mean demand",
    "demand_std": "Deviation of demand",
    "arrival_rate": "Demand",
    "min_fill_rate": "Fill rate target",
    "initial_inventory": "Stock at the start",
    "target_inventory": "Stock at the end",
    "max_inventory": "Most in stock",
    "min_lot": "Smallest lot",
    "max_lot": "Largest lot",
    "pack_multiple": "Pack size",
    "batch": "In batches",
    "min_order": "Smallest order",
    "lead_periods": "Lead time",
    "weight": "Holding cost",
    "yield_rate": "Yield",
    "unit_time_cv": "Spread of unit time",
    "setup_time_cv": "Spread of setup time",
    "initial_setup": "Set up for",
    "units_per_period": "Output",
    "time_unit": "Unit of time",
    "hours_per_day": "Working hours in a day",
    "periods": "Periods to plan",
    "hours": "Hours in a period",
    "calendar.start": "The plan starts",
    "calendar.period_minutes": "Minutes in a period",
    "working_week.days": "Working days",
    "working_week.hours_per_day": "Working hours on those days",
    "working_week.start_hour": "Work starts at hour",
    "ordering.quantity": "The ERP orders",
    "ordering.review_interval": "Time between the ERP's checks",
    "ordering.booking": "The ERP books output",
}
HINTS = {
    "step": "Such as 10 Mix. Steps go by their numbers, or else by their rows.",
    "lead_periods": "From the order until it is in stock, in whole periods.",
    "time_unit": "What the numbers are per, such as day. Changing it converts nothing.",
    "hours_per_day": "Empty: 24. With working days, give the hours beside those instead.",
    "periods": "Days, unless the plan is in weeks, months or periods of its own. Later orders are left out.",
    "calendar.start": "Such as 2027-03-01 06:00. Shifts, holidays and due dates need it.",
    "calendar.time_zone": "Such as Europe/Berlin, so that shifts follow summer time.",
    "runs_span_periods": "Whether a changeover, or a smallest lot, may reach across the end of a period.",
    "frozen_periods": "In so many first periods, the plan in force stays as it is.",
    "change_cost": "For each hour of production that departs from the plan in force.",
    "demand_model": "History: plan for weeks like the recorded ones. Fitted: for each mean and deviation.",
    "steady_demand": "Yes, if demand comes more evenly than chance would have it.",
    "working_week.days": "Such as Mon-Fri. Empty: every day.",
    "working_week.hours_per_day": "Empty: 24.",
    "ordering.quantity": "Up to the maximum, as Odoo and SAP do, or a fixed quantity, as ERPNext does.",
    "ordering.review_interval": "In the unit of time, so usually 1. Empty: after every sale.",
}
DRAWN_DEMAND = (
    "Demand is drawn from the history, so an item's mean and deviation have no effect if it has recorded "
    "orders. To change its level, fill in Demand forecast."
)
ROUTINGS = (
    "For an item that is made in several steps, name each row's step; rows with the same step are "
    "alternatives. To give a step a wait or a stock, add a row such as jam (Cook) under Items."
)
