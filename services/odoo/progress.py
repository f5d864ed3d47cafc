"""What has become of Lotwise's orders in Odoo, as confirmations of the plan in force's runs."""

from collections import defaultdict
from datetime import datetime, timedelta

from .connection import Record
from .reading.catalog import Catalog
from .reading.orders import own_productions_closed_after
from .reading.stock import Position

_LOOK_BACK = timedelta(days=30)


def confirmations(catalog: Catalog, position: Position, runs: list[Record], start: datetime) -> list[Record]:
    """`runs` are those of the plan in force, and `start` is that of the next.

    All say that a run is over. What it made is in Odoo's stock, and what is left of it is among the pulled
    receipts, so nothing of it may be carried over.
    """
    orders = [*position.productions, *own_productions_closed_after(catalog, position.read_at - _LOOK_BACK)]
    made = defaultdict[str, float](float)
    for order in {each.id: each for each in orders}.values():
        if order.mark and not (order.is_replannable or order.is_withdrawn):
            steps = [each.made for each in order.work_orders]
            for at, name in enumerate(order.mark.runs):
                made[name] += order.made or (steps[at] if at < len(steps) else 0)
    for run in (each for each in runs if each.get("run_id")):  # A planner's own plan may have none.
        # Its time has come, and Odoo knows of no work on it. One that the planner has released stays.
        begins = datetime.fromisoformat(run.get("changeover_start_time") or run["start_time"])
        if begins < start and run.get("status") != "released":
            made.setdefault(run["run_id"], 0)
    return [{"run_id": run, "made": units, "done": True, "in_stock": True} for run, units in made.items()]
