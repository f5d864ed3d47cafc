"""Bills, tanks and purchases by the clock: worked cases, a program in whole hours, and drawn plants."""

import itertools

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from benchmarks.production_plan.plants import drawn_levels
from lotmodels import solve
from lotmodels.replanning.production_plan import with_plan_in_force
from tests.production_plan.builders import WEEKDAYS, check, solved
from tests.production_plan.drawn import drawn_problem
from tests.production_plan.drawn_bills import with_materials
from tests.production_plan.hourly_program import HourlyProgram, tiny_plant
from tests.production_plan.plain_clock import PlainClock


def jam_plant(jar=None, jam=None, lid=None, cooking=None):
    """The kettle makes 100 kg an hour, and the filler 100 jars of 0.5 kg. A shift is from 6 to 14."""
    orders = [{"id": "SO-1", "due": "2027-03-03", "quantity": 400}]
    return {
        "kind": "production_plan",
        "periods": 4,
        "calendar": {
            "start": "2027-03-01T06:00",
            "shifts": [{"days": WEEKDAYS, "start": "06:00", "end": "14:00"}],
        },
        "items": [
            {
                "id": "jar",
                "holding_cost": 0.1,
                "components": {"jam": 0.5, "lid": 1},
                "demand": orders,
                **(jar or {}),
            },
            {"id": "jam", "holding_cost": 0.05, **(jam or {})},
            {"id": "lid", "holding_cost": 0.01, **(lid or {"initial_inventory": 400})},
        ],
        "machines": [
            {"id": "kettle", "operations": {"jam": {"rate": 100, "setup_cost": 10, **(cooking or {})}}},
            {"id": "filler", "operations": {"jar": {"rate": 100, "setup_cost": 20}}},
        ],
    }


def lot(item, quantity, day, time):
    machine, start = {"jam": "kettle", "jar": "filler"}[item], f"2027-03-0{day}T{time}"
    return {"machine": machine, "item": item, "period": day, "quantity": quantity, "start_time": start}


def rules(result):
    return [(each.rule, each.item) for each in result.metrics.violations]


def starts(result):
    return [(run.item, run.quantity, f"{run.start_time:%d %H:%M}") for run in result.metrics.runs]


@pytest.mark.parametrize(
    ("jam", "cooking", "fills_at", "broken"),
    [
        ({}, {}, "06:00", []),
        ({"wait_hours": 1}, {}, "06:59", [("components", "jam")]),
        ({"wait_hours": 1}, {}, "07:00", []),
        ({}, {"batch": True}, "07:59", [("components", "jam")]),
        ({}, {"batch": True}, "08:00", []),
        # By 08:00 the kettle has made 200 kg, and the filler has used 50 kg an hour.
        ({"max_inventory": 100}, {}, "06:00", []),
        ({"max_inventory": 100}, {}, "06:10", [("max_inventory", "jam")]),
        # The last of the jam is made at 08:00, and is used four hours after the filler starts.
        ({"shelf_life": 2 / 24}, {}, "06:00", []),
        ({"shelf_life": 2 / 24}, {}, "06:30", [("components", "jam")]),
    ],
)
def test_components_and_tanks_are_held_to_at_every_moment(jam, cooking, fills_at, broken):
    plan = {"lots": [lot("jam", 200, 3, "06:00"), lot("jar", 400, 3, fills_at)]}
    assert rules(check(jam_plant(jam=jam, cooking=cooking), plan)) == broken


def test_a_batch_does_not_stand_over_a_night():
    plan = {
        "lots": [
            lot("jam", 100, 1, "13:00"),
            {"machine": "kettle", "item": "jam", "period": 2, "quantity": 100},
        ]
    }
    plan["lots"].append(lot("jar", 400, 3, "06:00"))
    assert rules(check(jam_plant(cooking={"batch": True}), plan)) == [("batch", "jam")]


def test_a_components_customers_get_only_what_no_run_needs():
    lid = {"initial_inventory": 450, "backorder_cost": 1, "demand": [{"due": "2027-03-01", "quantity": 80}]}
    result = check(jam_plant(lid=lid), {"lots": [lot("jam", 200, 3, "06:00"), lot("jar", 400, 3, "06:00")]})
    assert result.metrics.backlog["lid"] == [30] * 4
    assert result.metrics.stock["lid"] == [400, 400, 0, 0]
    assert result.objective.value == pytest.approx(30 + 4 * 30 + 2 * 400 * 0.01)


def test_a_batch_under_way_gives_all_its_units_and_needs_no_components():
    problem = jam_plant(jam={"components": {"lid": 5}}, cooking={"batch": True, "max_lot": 200})
    problem["machines"][0]["running_lot"] = {"item": "jam", "made": 150, "quantity": 50}
    result = solved(problem, evaluations=10)
    assert starts(result) == [("jam", 50, "01 06:00"), ("jar", 400, "03 06:00")]
    assert result.metrics.stock["jam"] == [200, 200, 0, 0]


def test_purchases_keep_their_terms_and_orders_are_pegged_to_them():
    terms = {
        "lead_periods": 2,
        "min_order": 450,
        "pack_multiple": 100,
        "order_cost": 7,
        "unit_cost": 0.02,
        "supplier": "S",
    }
    result = solved(jam_plant(lid={"purchase": terms}, cooking={"batch": True}), evaluations=10)
    assert starts(result) == [("jam", 200, "03 06:00"), ("jar", 400, "03 08:00")]
    [purchase] = result.metrics.purchases
    assert (purchase.supplier, purchase.quantity, str(purchase.order_date)) == ("S", 500, "2027-03-01")
    assert result.objective.value == pytest.approx(30 + 7 + 500 * 0.02 + 2 * 100 * 0.01)
    behind = {(each.item, each.run, each.purchase): each.quantity for each in result.metrics.pegging}
    assert behind == {("jar", 2, None): 400, ("jam", 1, None): 200, ("lid", None, 0): 400}
    assert [(each.item, each.parent, each.period) for each in result.metrics.uses] == [
        ("jam", "jar", 3),
        ("lid", "jar", 3),
    ]


def test_scarce_lids_go_to_the_order_that_is_dearest_to_delay():
    problem = jam_plant(jar={"backorder_cost": 1})
    problem["items"].append(problem["items"][0] | {"id": "gift", "backorder_cost": 5})
    problem["machines"][1]["operations"]["gift"] = {"rate": 100}
    assert [each.item for each in solved(problem, evaluations=10).metrics.late_orders] == ["jar"]


def test_an_impossible_problem_names_the_component_and_the_day():
    result = solved(
        jam_plant(lid={"initial_inventory": 150, "purchase": {"lead_periods": 3}}), evaluations=10
    )
    why = result.metrics.infeasibility
    assert (result.outcome, why.items, why.period) == ("infeasible", ["lid", "jar"], 3)
    assert "2027-03-03" in why.message
    assert "250 of the component 'lid'" in why.message
    assert {rule for rule, _ in rules(result)} == {"due_date"}


@pytest.mark.parametrize(
    ("bills", "path"),
    [
        ({"a": "b", "b": "c", "c": "a"}, "'a' > 'b' > 'c' > 'a'"),
        ({"a": "b", "b": "nothing"}, "'b' > 'nothing'"),
        ({str(level): str(level + 1) for level in range(50)} | {"50": None}, "'0' > '1' > .* > '50'"),
    ],
)
def test_a_bad_bill_is_refused_with_its_path(bills, path):
    items = [{"id": name, "components": {part: 1} if part else {}} for name, part in bills.items()]
    with pytest.raises(ValueError, match=path):
        solve(
            {"kind": "production_plan", "periods": 1, "items": items, "machines": [{"id": "M", "hours": 1}]}
        )


@pytest.mark.parametrize(
    ("receipts", "periods"), [([], [1]), ([{"due": "2027-03-03T00:00", "quantity": 400}], [])]
)
def test_a_purchase_is_proposed_again_the_next_day_unless_a_receipt_shows_it(receipts, periods):
    problem = jam_plant(lid={"purchase": {"lead_periods": 2}})
    plan = solved(problem, evaluations=10).solution.model_dump(mode="json")
    assert plan["purchases"] == [{"item": "lid", "period": 1, "quantity": 400}]
    tomorrow = jam_plant(lid={"purchase": {"lead_periods": 2}, "receipts": receipts})
    tomorrow["calendar"]["start"] = "2027-03-02T06:00"
    carried = with_plan_in_force(tomorrow, problem, plan)["previous_plan"]
    assert [each["period"] for each in carried.get("purchases", [])] == periods


def test_a_run_under_way_may_stop_where_its_components_end():
    problem = jam_plant(jar={"backorder_cost": 1}, jam={"initial_inventory": 50}, cooking={"setup_time": 3})
    result = solved(
        problem, evaluations=10, start={"lots": [lot("jar", 400, 1, "06:00") | {"made_before": 30}]}
    )
    assert starts(result)[1] == ("jar", 100, "01 06:00")
    assert check(problem, result.solution).objective == result.objective is not None


def test_frozen_runs_get_the_purchases_that_they_need():
    problem = jam_plant(lid={"purchase": {"lead_periods": 1}})
    lots = [lot("jam", 200, 2, "06:00"), lot("jar", 400, 2, "06:00")]
    result = solved(problem | {"previous_plan": {"lots": lots}, "frozen_periods": 2}, evaluations=10)
    assert result.objective
    assert [(each.period, each.quantity) for each in result.solution.purchases] == [(1, 400)]


@pytest.mark.parametrize("seed", range(6))
def test_the_checker_the_search_and_the_bound_agree_with_a_program_in_whole_hours(seed):
    problem = tiny_plant(seed)
    found, result = HourlyProgram(problem).solve(), solved(problem, evaluations=120)
    if found:
        assert check(problem, found[1]).objective.value == pytest.approx(found[0], abs=1e-3)
        assert result.bound <= found[0] + 1e-3
        assert result.objective.value <= 1.01 * found[0] + 1e-6


def lowest_stock(problem, result, name):
    """Of a component that has no customers, summed at each run's start and end. Days have no breaks."""
    clock, items = PlainClock(problem), {item["id"]: item for item in problem["items"]}
    operations = {
        (each["id"], item): own for each in problem["machines"] for item, own in each["operations"].items()
    }
    ramps = [
        (clock.ends[each.arrival_period - 1],) * 2 + (each.quantity,)
        for each in result.metrics.purchases
        if each.item == name
    ]
    for run in result.metrics.runs:
        is_batch, rate = map(operations[run.machine, run.item].get, ("batch", "rate"))
        for own in (each for each in result.metrics.lots if each.run == run.run):
            start, end = (clock.moment(each.isoformat()) for each in (own.start_time, own.end_time))
            wait, each = items[name].get("wait_hours", 0), items[run.item].get("components", {}).get(name, 0)
            units = own.quantity if is_batch else rate * (end - start)
            ramps.append(((end if is_batch else start) + wait, end + wait, units * (run.item == name)))
            ramps.append((start, start if is_batch else end, -each * units))

    def level(now):
        return sum(
            units * (now >= end if end == start else min(1, max(0, (now - start) / (end - start))))
            for start, end, units in ramps
        )

    moments = [moment + 3 / 3600 for ramp in ramps for moment in ramp[:2]]
    return items[name].get("initial_inventory", 0) + min(map(level, moments), default=0)


@settings(max_examples=15)
@given(st.integers(0, 10**6))
def test_no_run_of_a_drawn_plant_lacks_a_component(seed):
    features = [
        "calendar",
        "backorders",
        "changeover_times",
        "min_lot",
        "packs",
        "initial_setup",
        "quantity_step",
    ]
    problem = drawn_problem(seed, features, (3, 2, 5))
    for item in problem["items"]:
        item.setdefault("backorder_cost", 4)
    problem = with_materials(problem, seed)
    result = solved(problem, evaluations=3)
    assert check(problem, result.solution).objective == result.objective is not None
    # `lowest_stock` cannot follow a unit that a night cuts.
    assume(all(lot.start_time.date() == lot.end_time.date() for lot in result.metrics.lots))
    for item in (each for each in problem["items"] if "demand" not in each):
        assert lowest_stock(problem, result, item["id"]) > -0.05


def test_a_plant_of_five_levels_has_a_runnable_plan_at_once():
    result = solved(drawn_levels(150, 8, 40), evaluations=2)
    assert result.objective
    assert len(result.metrics.late_orders) < 0.25 * len(result.metrics.orders)
    by_run = itertools.groupby(result.metrics.feeds, key=lambda feed: feed.into_run)
    runs = {run.run: run for run in result.metrics.runs}
    for number, feeds in by_run:
        assert all(runs[feed.run].start_time < runs[number].end_time for feed in feeds if feed.run)
