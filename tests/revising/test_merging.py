import pytest
from hypothesis import given
from hypothesis import strategies as st
from lotwise.documents.merge_patch import patched_problem

from lotmodels.revising.aliases import still_in_use
from lotmodels.revising.ids import without
from lotmodels.revising.merging import merged
from lotmodels.revising.partial import checked_part, overlaid
from tests.revising.plants import of_item, order, orders_of, pin, plant, starting


def holiday(day):
    return {"calendar": {"closures": {"$add": [{"start": f"2027-03-{day:02}", "end": f"2027-03-{day:02}"}]}}}


def adding(item, *orders):
    return of_item(item, demand={"$add": list(orders)})


def of_line(**fields):
    return {"machines": [{"id": "L1", **fields}]}


APART = [
    holiday(5),
    holiday(8),
    adding("white", order("SO-7", 5, 10)),
    adding("white", order("SO-8", 5, 10)),
    adding("white", order(None, 5, 11)),
    adding("white", order(None, 5, 12)),
    of_item("white", demand={"$remove": ["SO-1"]}),
    of_item("white", demand=[{"id": "SO-2", "quantity": 1}]),
    of_item("white", demand=[{"id": "SO-2", "due": "2027-03-08"}]),
    of_item("red", demand=[order("SO-3", 4, 1)]),
    of_item("red", demand=[order("SO-3", 10, 2)]),
    of_item("red", initial_inventory=5),
    of_item("red", holding_cost=None),
    of_line(changeover_times={"white": {"red": 1}}),
    of_line(changeover_times=None),
    of_line(forbidden_changeovers={"white": ["red"]}),
    of_line(operations={"red": {"rate": 7}}),
    {"items": {"$add": [{"id": "blue"}]}},
    {"machines": {"$remove": ["L2"]}},
    {"pinned_lots": {"$add": [pin("red", 2)]}},
    {"pinned_lots": {"$add": [pin("red", 3)]}},
]


def with_all(problem, patches):
    for patch in patches:
        problem = patched_problem(problem, patch)
    return problem


@given(st.lists(st.sampled_from(["stored", "new", "both", None]), min_size=len(APART), max_size=len(APART)))
def test_changes_that_do_not_overlap_give_what_one_after_the_other_would(sides):
    def of(*wanted):
        chosen = [patch for patch, side in zip(APART, sides, strict=True) if side in wanted]
        return sorted(chosen, key=lambda patch: patch != of_line(changeover_times=None))

    def sorted_lists(problem):
        closures = sorted(each["start"] for each in problem["calendar"].get("closures", ()))
        pins = sorted(each["period"] for each in problem.get("pinned_lots", ()))
        items = [
            {name: value for name, value in item.items() if name != "demand"} for item in problem["items"]
        ]
        machines = [{name: value for name, value in each.items() if value} for each in problem["machines"]]
        return closures, pins, items, orders_of(problem), machines

    stored, new = (with_all(plant(), of(side, "both")) for side in ("stored", "new"))
    merge = merged(plant(), stored, new)
    assert merge.conflicts == []
    assert sorted_lists(merge.problem) == sorted_lists(with_all(plant(), of("stored", "new", "both")))
    assert merged(plant(), merge.problem, new).problem == merge.problem
    assert merged(plant(), stored, plant()).problem == stored


@pytest.mark.parametrize(
    ("stored", "new", "path"),
    [
        (
            [of_item("red", initial_inventory=1)],
            [of_item("red", initial_inventory=2)],
            "items/red/initial_inventory",
        ),
        ([adding("red", order("X", 3, 1))], [adding("red", order("X", 4, 1))], "items/red/demand/X/due"),
        ([APART[6]], [of_item("white", demand=[{"id": "SO-1", "quantity": 1}])], "items/white/demand/SO-1"),
        # The ERP has removed an order that the planner has given to another item.
        ([APART[6], adding("red", order("SO-1", 3, 300))], [APART[6]], "items/white/demand/SO-1"),
        # A line is delivered and a later one added, or else the line is put off.
        (
            [of_item("red", demand=[order("SO-3", 4, 1)])],
            [of_item("red", demand={"$replace": [order("SO-3", 10, 100), order("SO-3", 17, 100)]})],
            "items/red/demand/SO-3 2027-03-04",
        ),
        (
            [{"pinned_lots": [pin("red", 2, 1)]}],
            [{"pinned_lots": [pin("red", 2, 2)]}],
            "pinned_lots/L1 red 2/quantity",
        ),
    ],
)
def test_a_value_that_both_changed_is_asked_about(stored, new, path):
    sides = {"stored": with_all(plant(), stored), "new": with_all(plant(), new)}
    assert [(each.path, each.resolution) for each in merged(plant(), *sides.values()).conflicts] == [
        (path, None)
    ]
    for side, problem in sides.items():
        chosen = merged(plant(), *sides.values(), {path: side}).problem
        assert orders_of(chosen) == orders_of(problem)
        assert chosen.get("pinned_lots") == problem.get("pinned_lots")
        assert chosen["items"][1].get("initial_inventory") == problem["items"][1].get("initial_inventory")


def test_an_item_that_one_side_removes_and_the_other_pins_goes_or_stays_whole():
    stored, new = plant(pinned_lots=[pin("red", 2)]), without(plant(), {"items": ["red"]})[0]
    assert [each.path for each in merged(plant(), stored, new).conflicts] == ["items/red"]
    assert merged(plant(), stored, new, prefer="stored").problem == stored
    gone = merged(plant(), stored, new, prefer="new").problem
    assert (gone["items"], gone.get("pinned_lots", [])) == (new["items"], [])
    assert merged(plant(), plant(), new).conflicts == []


def test_a_pin_keeps_its_day_when_the_other_side_has_moved_the_start():
    pinned, later = plant(pinned_lots=[pin("red", 1), pin("red", 4)]), patched_problem(plant(), starting(3))
    for sides in ((pinned, later), (later, pinned)):
        assert merged(plant(), *sides).problem == later | {"pinned_lots": [pin("red", 2)]}


def laid_over(problem, part):
    return overlaid(problem, checked_part(part, "production_plan"))


def test_a_list_of_orders_replaces_all_orders_and_nothing_else():
    expected = plant(pinned_lots=[pin("red", 2)])
    new = laid_over(expected, of_item("white", demand=[{"due": "2027-03-05T14:00", "quantity": 1}]))
    expected["items"][0]["demand"] = [{"due": "2027-03-05T14:00:00", "quantity": 1}]
    del expected["items"][1]["demand"]
    assert new == expected


def test_an_item_table_names_all_items_and_leaves_the_columns_that_it_lacks():
    new = laid_over(plant(), of_item("white", holding_cost=3))
    assert new["items"] == [plant()["items"][0] | {"holding_cost": 3}]
    assert [list(each["operations"]) for each in new["machines"]] == [["white"], []]


def test_a_table_of_rates_keeps_the_setups():
    new = laid_over(plant(), of_line(operations={"red": {"rate": 5}}))
    assert new["machines"][0]["operations"] == {"red": {"rate": 5, "setup_time": 1, "setup_cost": 40}}


@pytest.mark.parametrize(
    ("part", "field"),
    [
        (of_item("red", stock=1), "problem.items.0"),
        (of_item("red", demand=[{"quantity": -1}]), "problem.items.0.demand.0.quantity"),
        ({"items": [{"id": "red"}, {"id": "red"}]}, "problem.items.1.id"),
        ({"items": [3]}, "problem.items.0"),
        ({"calendar": {"start": "soon"}}, "problem.calendar.start"),
    ],
)
def test_a_bad_part_is_refused_by_its_field(part, field):
    with pytest.raises(ValueError, match=f"^{field}[: ]"):
        checked_part(part, "production_plan")


@pytest.mark.parametrize(("exported", "is_in_use"), [(["L1", "L2"], True), (["L2", "L3"], False)])
def test_the_plant_s_names_translate_an_export_until_the_erp_has_them_too(exported, is_in_use):
    aliases = {"machines": {"L1": "L2", "L2": "L3"}}
    found = still_in_use(aliases, {"machines": [{"id": name} for name in exported]})
    assert found == (aliases if is_in_use else {"machines": {}})


def test_a_setup_is_compared_in_minutes_when_one_side_has_changed_the_working_day():
    def line(hours, *minutes):
        items = [{"id": str(at), "setup_time": each / 60 / hours} for at, each in enumerate(minutes)]
        return {"kind": "flow", "time_unit": "day", "hours_per_day": hours, "items": items}

    merge = merged(line(24, 10, 20, 30), line(8, 10, 25, 30), line(24, 10, 20, 35))
    assert (merge.conflicts, merge.problem["hours_per_day"]) == ([], 8)
    assert [item["setup_time"] * 480 for item in merge.problem["items"]] == pytest.approx([10, 25, 35])
