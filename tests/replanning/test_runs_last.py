"""A run is the same run from one plan to the next."""

from lotmodels import solve
from tests.replanning.nights import again, next_day
from tests.replanning.plants import lots

COUNTED = {"evaluations": 60, "seconds": 100}


def ids_by_start(result):
    return {(run.item, run.start_time): run.run_id for run in result.metrics.runs}


def test_a_run_keeps_its_id_overnight_and_a_new_run_gets_a_new_one():
    problem = lots()
    old = solve(problem, budget=COUNTED)
    rolled = next_day(problem, old, 9)
    rolled["items"].append({"id": "D", "demand": [{"due": "2027-03-09", "quantity": 10}]})
    rolled["machines"] = [*rolled["machines"], {"id": "N", "operations": {"D": {"rate": 10}}}]
    before, after = ids_by_start(old), ids_by_start(again(problem, old.solution, rolled, min_gain=0.5))
    kept = before.keys() & after.keys()
    assert len(kept) >= 3
    assert all(before[run] == after[run] for run in kept)
    assert len(set(after.values())) == len(after)
    assert not {name for (item, _), name in after.items() if item == "D"} & set(before.values())


def test_a_run_that_is_under_way_is_finished_without_a_setup_or_a_new_minimum():
    problem = lots(operation={"min_lot": 60, "pack_multiple": 20})
    problem["items"] = [{"id": "A", "holding_cost": 1, "demand": [{"due": "2027-03-01", "quantity": 60}]}]
    problem["machines"][0]["operations"] = {"A": problem["machines"][0]["operations"]["A"]}
    old = solve(problem, budget=COUNTED)
    assert [(f"{run.start_time:%H:%M}", run.quantity) for run in old.metrics.runs] == [("07:00", 60)]
    later = problem | {
        "calendar": problem["calendar"] | {"start": "2027-03-01T10:00"},
        "items": [problem["items"][0] | {"initial_inventory": 30}],
        "machines": [problem["machines"][0] | {"initial_setup": "A"}],
    }
    result = again(problem, old.solution, later)
    (run,) = result.metrics.runs
    assert (f"{run.start_time:%H:%M}", run.quantity, run.run_id) == ("10:00", 30, old.metrics.runs[0].run_id)
    assert result.objective.value == 0


def test_a_run_on_another_machine_or_at_another_hour_is_one_change():
    problem = lots()
    problem["items"] = [{"id": name} for name in "ABC"]
    problem["machines"].append(problem["machines"][0] | {"id": "N"})
    run = {"machine": "M", "item": "A", "period": 2, "quantity": 10, "start_time": "2027-03-02T08:00"}

    def summaries(**changed):
        own = {"algorithm": {"name": "evaluate"}, "start": {"lots": [run | changed]}}
        report = again(problem, {"lots": [run]}, problem, **own).reoptimization
        return [change.summary for change in report.solution_changes]

    assert summaries() == []
    assert summaries(machine="N") == ["Tue 2027-03-02, A on M: 10 moves to N"]
    (later,) = summaries(start_time="2027-03-02T11:00")
    assert "11:00" in later
