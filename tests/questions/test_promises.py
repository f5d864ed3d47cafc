"""Hand-worked promises. See plants.py for the line and its shift."""

import pytest

from lotmodels import InvalidFieldsError
from tests.questions.plants import at, item, late, line, order, solved, week


def promised(problem, *lines, **fields):
    plan = solved(problem, evaluations=20)
    asked = {
        "name": "promise",
        "id": "new",
        "lines": [{"item": name, "quantity": units} for name, units in lines],
    }
    return solved(problem, asked | fields, evaluations=300, start=plan.solution)


def test_a_rush_order_does_not_take_a_promised_orders_stock():
    # The stock is for an order that is due on Monday at 07:00, before anything can be made.
    problem = week([item("A", order("a", 40, 1, "07:00"), initial_inventory=40)])
    result = promised(problem, ("A", 30), due=at(1, "06:30"))
    promise = result.promise
    assert (promise.ready_time.isoformat(), promise.quantity_by_due) == (at(1, "10:00:00"), 0)
    assert (promise.due, promise.added_cost) == (promise.ready_time, pytest.approx(20))
    assert [each.id for each in promise.if_insisted.delayed_orders] == ["a"]
    assert not late(result)


def test_stock_that_can_be_made_again_in_time_is_promised_at_once():
    promise = promised(
        week([item("A", order("a", 40, 3), initial_inventory=40)]), ("A", 30), due=at(1)
    ).promise
    assert promise.ready_time.isoformat() == at(1, "06:00:01")
    assert (str(promise.due), promise.quantity_by_due, promise.if_insisted) == (at(1), 30, None)


@pytest.mark.parametrize("backorder_cost", [5, None])
def test_the_order_gets_the_hours_that_others_leave(backorder_cost):
    # B takes 5 of Monday's 8 hours. A gets a setup and 2 hours, and its other 3 on Tuesday.
    items = [
        item("A", backorder_cost=backorder_cost),
        item("B", order("b", 40, 1), backorder_cost=backorder_cost),
    ]
    promise = promised(week(items), ("A", 50), due=at(1)).promise
    assert (promise.ready_time.isoformat(), promise.quantity_by_due) == (at(2, "09:00:00"), 20)
    [other] = promise.if_insisted.delayed_orders
    assert (other.id, str(other.due_date), other.ready_period) == ("b", at(1), 2)
    assert other.firm == (backorder_cost is None)


def test_an_order_that_is_late_already_becomes_no_later():
    # B is ready on Tuesday at 09:00.
    result = promised(week([item("A"), item("B", order("b", 100, 1))]), ("A", 10))
    assert result.promise.ready_time.isoformat()[:16] == at(2, "11:00")
    assert late(result)["b"].ready_time.isoformat()[:16] == at(2, "09:00")


def test_a_promise_waits_for_the_lead_time_of_its_materials():
    lid = {"id": "lid", "initial_inventory": 20, "purchase": {"lead_periods": 2, "order_cost": 7}}
    problem = week([item("jar", components={"lid": 1}, holding_cost=0), lid], [line("L", "jar")])
    result = promised(problem, ("jar", 50), due=at(2))
    promise = result.promise
    assert (promise.ready_time.isoformat(), promise.quantity_by_due) == (at(3, "09:00:00"), 20)
    assert (promise.added_cost, promise.if_insisted.possible) == (pytest.approx(27), False)
    assert [(each.period, each.quantity) for each in result.solution.purchases] == [(1, 30)]


def test_the_lines_of_an_order_share_the_machine():
    promise = promised(week([item("A"), item("B")]), ("A", 20), ("B", 10), ("A", 10)).promise
    assert promise.ready_time.isoformat() == at(1, "12:00:00")
    assert max(each.ready_time for each in promise.lines) == promise.ready_time


def test_without_a_calendar_a_period_is_promised():
    items = [item("A", {"period": 1, "quantity": 60})]
    problem = {"kind": "production_plan", "periods": 4, "items": items, "machines": [line("L", "A", hours=8)]}
    promise = promised(problem, ("A", 100), period=2).promise
    assert (promise.ready_period, promise.period, promise.quantity_by_due) == (3, 3, 90)


def test_what_the_horizon_cannot_hold_is_not_promised():
    result = promised(week([item("A")]), ("A", 1000), due=at(5))
    assert (result.outcome, result.promise.ready_time, result.promise.quantity_by_due) == (
        "unknown",
        None,
        390,
    )


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"lines": [{"item": "Z", "quantity": 1}]}, "'Z' is not in the problem"),
        ({"id": "a"}, "an order 'a' already"),
        ({"due": "2027-02-01"}, "not after the plan's start"),
    ],
)
def test_a_question_that_makes_no_sense_is_refused(fields, words):
    with pytest.raises(InvalidFieldsError, match=words):
        promised(week([item("A", order("a", 1, 1))]), ("A", 1), **fields)


def test_the_bottleneck_is_the_line_whose_hour_saves_most():
    items = [
        item("A", order("a", 100, 1)),
        item("B", order("b", 100, 1), backorder_cost=2),
        item("C", order("c", 10, 2)),
    ]
    problem = week(items, [line("L1", "B"), line("L2", "A"), line("L3", "C")], periods=10)
    ranked = solved(problem, "bottlenecks", evaluations=200).bottlenecks
    # An hour on Monday gets 10 more units out a day sooner.
    assert [(each.machine, str(each.first_date), round(each.saving)) for each in ranked] == [
        ("L2", at(1), 50),
        ("L1", at(1), 20),
    ]
