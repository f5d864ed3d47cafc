"""A plant with a tank, batches and purchases follows its dispatch list day after day, and falls behind it."""

import copy
from datetime import date, timedelta

import pytest

from lotmodels.floor.dispatch import PlanInForce
from lotmodels.floor.releases import Confirmation, Floor, after_update, release_of
from tests.questions.plants import solved
from tests.replanning.nights import again
from tests.stack.requests import example


def book(items, name, units):
    items[name]["initial_inventory"] = items[name].get("initial_inventory", 0) + units


def next_morning(problem, made, purchases, today):
    """The ERP's books: it counts what was made, delivers what is due, and has placed the day's purchases."""
    later = copy.deepcopy(problem)
    later["calendar"]["start"] = f"{today + timedelta(1)}T00:00"
    items = {item["id"]: item for item in later["items"]}
    for name, units in made:
        book(items, name, units)
        for component, each in items[name].get("components", {}).items():
            book(items, component, -each * units)
    for each in (each for each in purchases if each.period == 1):
        arrival = {"due": f"{each.arrival_time.date()}T00:00", "quantity": each.quantity}
        items[each.item].setdefault("receipts", []).append(arrival)
    for name, item in items.items():
        for receipt in [each for each in item.get("receipts", ()) if each["due"][:10] <= str(today)]:
            item["receipts"].remove(receipt)
            book(items, name, receipt["quantity"])
        for order in item.get("demand", ()):
            units = min(order["quantity"], item.get("initial_inventory", 0)) * (order["due"] <= str(today))
            order["quantity"] -= units
            book(items, name, -units)
    return later


@pytest.mark.parametrize("fields", [pytest.param({}, marks=pytest.mark.exhaustive), {"frozen_periods": 2}])
def test_every_order_is_made_once(fields):
    problem = example("production_plan/mix_and_fill")["problem"] | {"periods": 10}
    result, releases, totals = (
        solved(problem, evaluations=60),
        {},
        dict.fromkeys(("small", "large", "soap"), 0),
    )
    problem |= fields
    for today in (date(2027, 3, 1) + timedelta(count) for count in range(9)):
        floor, plan = Floor(problem), PlanInForce(result.metrics.model_dump(mode="json"), "plan")
        todays = [run_id for run_id, run in plan.runs.items() if run["start_time"][:10] == str(today)]
        releases = {
            run_id: release_of(plan.runs[run_id]) for run_id in plan.with_all_before(todays)
        } | releases
        made = []
        for run_id in todays:
            run, release = plan.runs[run_id], releases[run_id]
            units = sum(
                lot.quantity for lot in result.metrics.lots if lot.run == run["run"] and lot.period == 1
            )
            # The filler's last run of the day stops short, the first time.
            units -= 100 * (
                run_id == todays[-1] and run["machine"] == "Filler" and not release.made and units > 100
            )
            made.append((run["item"], units))
            totals[run["item"]] += units
            sent = Confirmation(run_id=run_id, made=release.made + units)
            releases[run_id] = floor.confirmed(release, sent, release_of(run), "confirmation")
        later = next_morning(problem, made, result.metrics.purchases, today)
        for machine in later["machines"]:
            begun = (
                run
                for run in plan.runs.values()
                if (run["changeover_start_time"] or run["start_time"])[:10] <= str(today)
            )
            setups = [run["item"] for run in begun if run["machine"] == machine["id"]]
            machine["initial_setup"] = [machine.get("initial_setup"), *setups][-1]
        releases = {each.run_id: each for each in after_update(releases.values(), problem, later)}
        result = again(problem, result.solution, Floor(later).with_releases(releases.values()))
        assert result.outcome in ("optimal", "feasible"), (today, result.warnings)
        kept = {run.run_id: run.quantity for run in result.metrics.runs if run.status == "released"}
        assert kept == {
            run_id: each.quantity - each.made for run_id, each in releases.items() if not each.is_done
        }
        problem = later
    assert totals == pytest.approx({"small": 5000, "large": 1500, "soap": 2750})
