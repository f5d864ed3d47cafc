"""A plant that follows its plan for a day, and the problem that its ERP then sends.

It reads only the timestamps of results, and shares no code with the carry-over. Calendars have no zone.
"""

import copy
from collections import Counter
from datetime import datetime, timedelta

from lotmodels.core.control import Control
from lotmodels.replanning.production_plan import refers_to_plan_in_force, with_plan_in_force
from lotmodels.replanning.reoptimization import Baseline, reoptimize
from lotmodels.solver.dispatch import parse_request

at = datetime.fromisoformat


def again(earlier, solution, problem, min_gain=0.01, **fields):
    """Solves `problem` as a stored one whose solution in force was found for `earlier`."""
    solution = solution if isinstance(solution, dict) else solution.model_dump(mode="json")
    filled = with_plan_in_force(problem, earlier, solution) if refers_to_plan_in_force(problem) else problem
    request = parse_request({"problem": filled, "budget": {"evaluations": 60, "seconds": 100}, **fields})
    return reoptimize(request, Baseline("old", earlier, solution, problem), min_gain, Control(request.budget))


def _lots(result):
    metrics = result.model_dump(mode="json")["metrics"]
    return metrics.get("batches") or metrics.get("lots") or ()


def work(result):
    """Each batch or lot as (machine, item, start, end, quantity)."""
    return [
        (each.get("machine"), each["item"], at(each["start_time"]), at(each["end_time"]), each["quantity"])
        for each in _lots(result)
    ]


def _made_by(problem, result, now):
    made = Counter()
    if problem["kind"] == "production_plan":
        for _, item, _, end, quantity in work(result):
            made[item] += quantity * (end <= now)
        return made
    minutes = timedelta(minutes=problem["calendar"]["period_minutes"])
    passed = (now - at(problem["calendar"]["start"])) // minutes
    stops = set(result.metrics.unavailable_periods)
    for batch in result.metrics.batches:
        periods = [period for period in range(batch.start, batch.end + 1) if period not in stops]
        made[batch.item] += batch.quantity * sum(period <= passed for period in periods) / len(periods)
    return made


def _is_set_up(problem, lot, now):
    """Whether the lot's setup began before `now`, and the lot begins as soon as the machine works again."""
    start, shifts = at(lot["start_time"]), problem["calendar"].get("shifts")
    begun = at(lot.get("setup_start_time") or lot.get("changeover_start_time") or lot["start_time"]) < now
    return begun and (f"{start:%H:%M}" == shifts[0]["start"] if shifts else start == now)


def next_day(problem, result, repeat_days, setups_known=True):
    """The start and the stocks a day on. An order that has fallen due comes again `repeat_days` later.

    Without `setups_known`, `initial_setup` is the item made last, even if the next is already set up.
    """
    now = at(problem["calendar"]["start"]) + timedelta(days=1)
    made, rolled = _made_by(problem, result, now), copy.deepcopy(problem)
    rolled["calendar"]["start"] = now.isoformat()
    for item in rolled["items"]:
        stock = item.get("initial_inventory", 0) + made[item["id"]]
        for order in item.get("demand", ()):
            if at(order["due"]) <= now:
                stock -= order["quantity"]
                order["due"] = (at(order["due"]) + timedelta(days=repeat_days)).isoformat()
        item["initial_inventory"] = round(stock, 6)
    for lot in _lots(result):
        if at(lot["start_time"]) < now or (setups_known and _is_set_up(rolled, lot, now)):
            machines = [each for each in rolled.get("machines", ()) if each["id"] == lot["machine"]]
            (machines or [rolled])[0]["initial_setup"] = lot["item"]
    return rolled


def altered(problem, before, after):
    """How many old batches, or lots by day, that lay ahead are not in the new plan; and of how many."""
    now, by_day = at(problem["calendar"]["start"]), problem["kind"] == "production_plan"

    def ahead(result):
        return {
            (machine, item, start.date() if by_day else start, round(quantity, 3))
            for machine, item, start, _, quantity in work(result)
            if start >= now
        }

    return len(ahead(before) - ahead(after)), len(ahead(before))
