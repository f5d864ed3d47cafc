import pytest

from lotmodels import InvalidFieldsError
from tests.questions.drawn import WORKABLE, with_some_released
from tests.questions.plants import at, item, line, order, solved, week


def released(name, quantity, machine="L", **fields):
    return {"id": f"R{name}{quantity}", "machine": machine, "item": name, "quantity": quantity, **fields}


def runs(result):
    assert result.outcome in WORKABLE, result.warnings
    return [
        (run.item, run.quantity, run.start_time.isoformat()[8:16], run.status) for run in result.metrics.runs
    ]


def test_released_runs_keep_their_place_time_and_quantity_whatever_the_lot_rules_and_costs():
    first = [released("B", 7, start_time=at(1, "08:00")), released("B", 13)]
    items = [item("A", order("a", 20, 1)), item("B", holding_cost=9)]
    result = solved(week(items, [line("L", "A", "B", operation={"pack_multiple": 20})], released_runs=first))
    assert runs(result) == [
        ("B", 7, "01T08:00", "released"),
        ("B", 13, "01T08:42", "released"),
        ("A", 20, "01T11:00", "planned"),
    ]
    assert [run.run_id for run in result.metrics.runs[:2]] == ["RB7", "RB13"]


def test_more_of_the_same_item_is_a_run_of_its_own():
    problem = week([item("A", order("a", 50, 1))], released_runs=[released("A", 15, made=25)])
    assert runs(solved(problem)) == [("A", 15, "01T06:00", "released"), ("A", 35, "01T07:30", "planned")]


def test_a_released_run_waits_for_its_machine_and_its_components():
    items = [item("jar", order("a", 30, 2), components={"jam": 1}), {"id": "jam", "max_inventory": 10}]
    both = [
        released("jar", 30, start_time=at(1, "07:00")),
        released("jam", 30, "M", start_time=at(1, "07:00")),
    ]
    for down in "LM":
        stop = [{"start": at(1, "06:00"), "end": at(1, "10:00")}]
        machines = [
            line(name, own, closures=stop * (name == down)) for name, own in (("L", "jar"), ("M", "jam"))
        ]
        found = runs(solved(week(items, machines, released_runs=both), evaluations=200))
        # The tank lets the mixer be one hour ahead.
        assert [each[2] for each in found] == ["01T11:00", "01T10:00" if down == "L" else "01T11:00"]


def test_a_plan_that_changes_a_released_run_breaks_a_rule():
    problem = week([item("A"), item("B")], released_runs=[released("A", 10, start_time=at(1, "09:00"))])
    lot = {"machine": "L", "item": "A", "period": 1, "quantity": 10, "start_time": at(1, "09:00")}
    for fields, words in [
        ({"item": "B"}, "not in its place"),
        ({"quantity": 9}, "makes 9"),
        ({"start_time": None}, "before its time"),
    ]:
        [fault] = solved(problem, "evaluate", start={"lots": [lot | fields]}).metrics.violations
        assert (fault.rule, words in fault.message) == ("released_runs", True)
    with pytest.raises(InvalidFieldsError, match="'K' is not in the problem"):
        solved(problem | {"released_runs": [released("A", 1, "K")]})


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(each, marks=pytest.mark.exhaustive) for each in range(3, 30))]
)
def test_a_drawn_plant_keeps_them_from_any_start(seed):
    problem, earlier = with_some_released(seed)
    was_workable = solved(problem, "evaluate", start=earlier.solution).outcome == "feasible"
    result = solved(problem, evaluations=40, start=earlier.solution if seed % 2 else None)
    assert result.outcome in WORKABLE or not was_workable, result.metrics.violations
    kept = [
        (run.run_id, run.machine, pytest.approx(run.quantity))
        for run in result.metrics.runs
        if run.status == "released"
    ]
    is_kept = kept == [(run["id"], run["machine"], run["quantity"]) for run in problem["released_runs"]]
    # Frozen lots that break a rule can contradict a released run. The result must then say so.
    assert is_kept == ("released_runs" not in {each.rule for each in result.metrics.violations})
