"""Which of two runs that overlap is in force."""

from datetime import timedelta

import pytest
from lotwise.store import attempts, problems, releases, revisions, runs, schedules

from lotmodels.floor.releases import Release
from tests.revising.plants import pin, plant


class Desk:
    """Posts and ends runs in a given order, with given costs."""

    def __init__(self, database, settings):
        self.database, self.settings, self.posted = database, settings, 0
        self.store(revisions.Revision(revisions.checked(plant(), "put")))

    def store(self, revision):
        with self.database.writing() as tx:
            self.problem = revisions.store(tx, "t", "line", revision)

    def post(self, name, **options):
        self.posted += 1
        own = {"start": {"lots": []}} if name == "evaluate" else {}
        with self.database.writing() as tx:
            tx.now += timedelta(seconds=self.posted)
            options |= {"algorithm": {"name": name}, "min_gain": 0.01, **own}
            draft = schedules.draft(tx, self.settings, problems.find(tx, "t", "line"), options)
            return draft.submit(tx, self.settings).run_id

    def end(self, run_id, cost, runs_of_plan=()):
        solution = {"lots": [pin("red", 1)]}
        result = {"outcome": "feasible", "objective": {"value": cost}, "solution": solution, "warnings": []}
        result |= {"kind": "production_plan", "metrics": {"runs": list(runs_of_plan), "purchases": []}}
        with self.database.writing() as tx:
            attempts.finish(tx, attempts.claim(tx, run_id, "w", 60), attempts.Report({}), result, None)
            return runs.read(tx, "t", run_id)


@pytest.fixture
def desk(database, settings):
    return Desk(database, settings)


def test_the_cheaper_search_wins_and_a_planner_s_own_plan_keeps_its_say(desk):
    for first, second, last_to_end, costs, wins in [
        ("auto", "auto", 0, (3846, 4993), True),
        ("auto", "auto", 0, (4993, 3846), False),
        ("auto", "auto", 1, (3846, 4993), False),
        ("auto", "auto", 1, (4993, 3846), True),
        ("auto", "auto", 1, (1000, 995), False),
        ("auto", "evaluate", 0, (1, 9), False),
        ("auto", "evaluate", 1, (1, 9), True),
        ("evaluate", "auto", 1, (9, 1), True),
        ("evaluate", "auto", 0, (1000, 995), True),
    ]:
        desk.store(revisions.Revision(revisions.checked(plant(periods=11 + desk.posted), "put")))
        posted = desk.post(first), desk.post(second)
        assert desk.end(posted[1 - last_to_end], costs[1 - last_to_end])["in_force"]
        last = desk.end(posted[last_to_end], costs[last_to_end])
        assert (last["in_force"], bool(last["result"]["warnings"])) == (wins, not wins), (
            first,
            second,
            costs,
        )


def test_a_run_of_older_data_loses_whatever_it_costs_and_its_pins_are_not_stored(desk):
    old, pinning = desk.post("auto"), desk.post("auto", pins=[pin("red", 2)])
    desk.store(revisions.Revision(revisions.checked(plant(periods=11), "put")))
    assert desk.end(pinning, 1)["latest_version"] == 2
    desk.end(desk.post("auto"), 9)
    assert not desk.end(old, 1)["in_force"]


def test_a_run_that_was_under_way_during_a_rename_ends_with_the_new_names(desk):
    run_id = desk.post("auto")
    desk.store(revisions.Reviser(desk.database, desk.problem).renamed({"items": {"red": "ruby"}}))
    run = desk.end(run_id, 1)
    assert (run["in_force"], run["outdated"], run["result"]["solution"]["lots"]) == (
        True,
        False,
        [pin("ruby", 1)],
    )


def test_a_search_that_was_under_way_during_a_release_must_have_kept_it(desk):
    posted = [desk.post("auto") for _ in range(3)]
    run = {"run_id": "R1", "machine": pin("red", 1)["machine"], "item": "red", "quantity": 5}
    with desk.database.writing() as tx:
        releases.save(tx, desk.problem, Release(**run))
    plans = [[run | {"quantity": 6}], [run | {"run_id": "R2"}, run], [run]]
    assert [desk.end(run_id, 1, own)["in_force"] for run_id, own in zip(posted, plans, strict=True)] == [
        False,
        False,
        True,
    ]
