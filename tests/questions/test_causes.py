"""One hand-worked case for each cause. See plants.py for the line and its shift."""

import pytest

from lotmodels import changed
from tests.questions.plants import at, item, late, line, order, solved, week


def lids(**fields):
    jar = item("jar", order("late", 50, 2), components={"lid": 1})
    return week([jar, {"id": "lid", **fields}], [line("L", "jar")])


def lot(name, quantity, period):
    return {"machine": "L", "item": name, "period": period, "quantity": quantity}


def urgent(**fields):
    """Monday has room for 70 of A."""
    return week([item("A", order("late", 50, 1)), item("B", order("b", 60, 4))], **fields)


CASES = {
    # Two setups and 80 units take 10 hours, and Monday has 8.
    "full line": (
        week([item("A", order("late", 30, 1)), item("B", order("b", 50, 1, firm=True))]),
        (
            "machine",
            "'L' is full until the end of Mon 2027-03-01, last with 'B': 20 of 'A' need about 2 h more",
        ),
        "Work overtime from Mon 2027-03-01 14:00 to 16:00 on 'L'.",
    ),
    "full mixer": (
        week(
            [item("jar", order("late", 90, 1), components={"jam": 1}), {"id": "jam"}],
            [
                line(
                    "L",
                    "jar",
                    operation={"rate": 100},
                    overtime_shifts=[{"days": ["mon"], "start": "14:00", "end": "20:00"}],
                ),
                line("M", "jam", overtime_cost=1),
            ],
        ),
        ("machine", "It waits for its component 'jam'. 'M' cannot work enough hours"),
        "Work overtime from Mon 2027-03-01 14:00 to 16:",
    ),
    "receipt": (
        lids(receipts=[order("PO", 80, 3, "06:00")]),
        (
            "material",
            "50 of 'lid' are lacking by Tue 2027-03-02 09:00, and the next receipt comes only by Wed",
        ),
        "Have 50 of the receipts of 'lid' come by Tue 2027-03-02 09:00.",
    ),
    "lead time": (
        lids(purchase={"lead_periods": 3}),
        ("material", "a new purchase can come only by Thu 2027-03-04"),
        "Buy 'lid' with a lead time of 1 period(s), not 3.",
    ),
    # Made from 07:00 to 12:00, the last unit has 12 hours until midnight.
    "wait": (
        week([item("A", order("late", 50, 1), wait_hours=20)]),
        ("wait", "'A' must wait 20 h"),
        "Cut the wait of 'A' to 12 h.",
    ),
    "earliest start": (
        week([item("A", order("late", 50, 2), earliest_start=at(2, "12:00"))]),
        ("earliest_start", "'A' may not start before Tue 2027-03-02 12:00"),
        "Let 'A' start from Tue 2027-03-02 09:00.",
    ),
    "pin": (
        urgent(pinned_lots=[lot("B", 60, 1)]),
        ("fixed", "a pinned run of 'B' on 'L'"),
        "Let go of the pin of 'B' on 'L' in period 1.",
    ),
    "barred": (
        urgent(pinned_lots=[lot("A", 0, 1)]),
        ("fixed", "a pin of 'A' on 'L'"),
        "Let go of the pin of 'A'",
    ),
    "frozen": (
        urgent(previous_plan={"lots": [lot("B", 60, 1)]}, frozen_periods=1),
        ("fixed", "a frozen run of 'B' on 'L'"),
        "Freeze only 0 period(s).",
    ),
    "released": (
        urgent(released_runs=[{"id": "R1", "machine": "L", "item": "B", "quantity": 60}]),
        ("fixed", "a released run of 'B' on 'L'"),
        "Take back the release of R1.",
    ),
    # A day's delay of one unit costs 0.5, and a setup of its own 20.
    "not worth a setup": (
        week(
            [
                item("A", order("late", 1, 1), order("a", 60, 2), backorder_cost=0.5, holding_cost=1),
                item("B", order("b", 30, 1)),
            ],
            setup_carryover=False,
        ),
        ("cost", "It could be on time"),
        "Mark it firm.",
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_a_late_order_has_its_cause_and_a_remedy_that_works(name):
    problem, (cause, words), remedy = CASES[name]
    plan = solved(problem, evaluations=20)
    for result in (plan, solved(problem, "evaluate", start=plan.solution)):
        assert (late(result)["late"].cause, words in late(result)["late"].message) == (cause, True), late(
            result
        )
    found = late(solved(problem, "remedies", evaluations=50, start=plan.solution))["late"].remedy
    assert found.message.startswith(remedy)
    assert not found.delayed_orders
    assert not late(solved(changed(problem, found.changes), evaluations=20))


def test_a_search_brings_the_remedy_with_its_cost_and_names_the_runs_in_the_way():
    result = solved(CASES["full line"][0], evaluations=400)
    found = late(result)["late"]
    # Two hours of overtime at 30, in place of 20 units a day late at 5.
    assert found.remedy.added_cost == pytest.approx(60 - 100, abs=0.01)
    assert [result.metrics.runs[each.run - 1].item for each in found.obstacles if each.run] == ["B"]


def test_where_no_hour_can_be_added_the_remedy_names_who_would_wait():
    problem = week(
        [item("A", order("late", 30, 1, "14:00")), item("B", order("b", 50, 1, "14:00"), backorder_cost=50)]
    )
    del problem["calendar"]["shifts"]
    found = late(solved(problem, "remedies"))["late"]
    assert (found.cause, [each.id for each in found.remedy.delayed_orders]) == ("machine", ["b"])


def test_firm_orders_that_cannot_be_kept_get_a_remedy_for_all_of_them():
    problem = week([item(name, order(name, 50, 1), backorder_cost=None) for name in "AB"])
    result = solved(problem, "remedies", evaluations=300)
    assert result.outcome == "infeasible"
    assert solved(changed(problem, result.metrics.late_orders[0].remedy.changes)).outcome in (
        "feasible",
        "optimal",
    )


def test_overdue_orders_and_plans_by_periods_have_causes_too():
    overdue = week([item("A", {"id": "old", "quantity": 5, "due": "2027-02-26"})])
    assert "before the plan starts" in late(solved(overdue, evaluations=10))["old"].message
    rough = {
        "kind": "production_plan",
        "periods": 2,
        "runs_span_periods": False,
        "machines": [line("L", "A", hours=8)],
    }
    rough["items"] = [item("A", {"id": "a", "period": 1, "quantity": 100})]
    assert late(solved(rough, evaluations=10))["a"].cause == "machine"


def test_free_hours_before_the_shelf_life_are_of_no_use():
    # Only Friday's 8 hours make units that are fresh on Friday at 14:00.
    problem = week([item("A", order("late", 100, 5, "14:00"), shelf_life=0.5)])
    found = late(solved(problem, evaluations=20))["late"]
    assert (found.cause, "20 of 'A' need about 2 h more within its shelf life" in found.message) == (
        "machine",
        True,
    )


def test_an_order_is_found_with_the_runs_and_purchases_behind_it():
    [found] = solved(lids(purchase={"lead_periods": 3})).find_order("late")
    assert (found.order.ready_time.isoformat(), found.late.cause) == (at(4, "11:00:00"), "material")
    assert [(each.item, each.for_order) for each in (*found.runs, *found.purchases)] == [
        ("jar", 50),
        ("lid", 50),
    ]
