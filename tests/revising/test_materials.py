"""Bills, steps and purchases from one version of a problem to the next."""

import json

import pytest
from lotwise.documents.merge_patch import patched_problem
from lotwise.documents.parsing import validate_stored

from lotmodels.revising import ids
from lotmodels.revising.dates import moved
from lotmodels.revising.merging import merged
from lotmodels.revising.partial import checked_part, overlaid
from lotmodels.revising.routings import step_id, with_steps
from tests.revising.plants import TERMS, of_item, routed, starting


def bills(problem):
    validate_stored({"problem": problem})
    return {item["id"]: item["components"] for item in problem["items"] if item.get("components")}


def item_of(problem, name):
    return next(item for item in problem["items"] if item["id"] == name)


def buying(*purchases):
    entries = [{"item": "tin", "period": period, "quantity": quantity} for period, quantity in purchases]
    return {"lots": [], "purchases": entries}


def test_a_routing_becomes_a_chain_whose_steps_cost_as_much_to_hold_as_the_item():
    problem = routed()
    assert bills(problem) == {
        "white (Mix)": {"base": 9.5},
        "white (Tint)": {"white (Mix)": 1, "base": 0.5},
        "white": {"white (Tint)": 1, "tin": 1},
    }
    mix = {"id": "white (Mix)", "holding_cost": 0.1, "step": "Mix", "step_of": "white"}
    assert item_of(problem, "white (Mix)") == mix | {"components": {"base": 9.5}}
    made = {each["id"]: list(each["operations"]) for each in problem["machines"][2:]}
    assert made == {"M1": ["white (Mix)", "white (Tint)"], "M2": ["white (Mix)"]}


def test_long_names_give_ids_that_are_allowed_and_differ():
    names = {step_id("x" * 200, step) for step in "ab"}
    assert list(map(len, names)) == [200, 200]


def test_a_rename_reaches_bills_steps_purchases_and_uses():
    problem = routed(previous_plan=buying((1, 5)))
    renames = with_steps({"items": {"white": "snow", "tin": "can"}}, problem)
    new = ids.renamed(problem, renames)
    assert bills(new)["snow"] == {"snow (Tint)": 1, "can": 1}
    assert "white" not in json.dumps(new)
    assert new["previous_plan"]["purchases"][0]["item"] == "can"
    uses = ids.renamed({"uses": [{"item": "tin", "parent": "white"}]}, renames)
    assert uses == {"uses": [{"item": "can", "parent": "snow"}]}


@pytest.mark.parametrize(
    ("gone", "left"),
    [
        (["white"], {}),
        (["base"], {"white (Tint)": {"white (Mix)": 1}, "white": {"white (Tint)": 1, "tin": 1}}),
        (["white (Tint)", "white (Mix)"], {"white": {"tin": 1, "base": 10}}),
    ],
)
def test_steps_go_with_their_item_and_a_step_that_goes_alone_hands_its_components_on(gone, left):
    assert bills(ids.without(routed(), {"items": gone})[0]) == left


def test_purchases_keep_their_days():
    problem = routed(previous_plan=buying((1, 5), (3, 7), (4, 9)))
    tuesday, notes = moved(problem, problem | starting(2))
    assert tuesday["previous_plan"] == buying((2, 7), (3, 9))
    assert "Mon 2027-03-01, tin: the purchase of 5 is past" in notes[0].summary
    by_weeks = problem | {"calendar": problem["calendar"] | {"period": "week"}}
    assert moved(problem, by_weeks).problem["previous_plan"] == buying((1, 21))


def exported(problem, *items):
    return overlaid(problem, checked_part({"items": list(items)}, "production_plan"))


def test_a_list_of_products_alone_keeps_what_goes_into_them():
    problem = routed()
    new = exported(problem, {"id": "white", "holding_cost": 1})
    assert bills(new) == bills(problem)
    assert ids.ids_in(problem)["items"] - ids.ids_in(new)["items"] == {"red"}
    assert ids.ids_in(exported(problem, {"id": "red", "holding_cost": 1}))["items"] == {"red"}


def test_a_price_list_changes_only_its_terms_unless_the_supplier_is_another():
    problem = routed()
    new = exported(problem, {"id": "tin", "purchase": {"unit_cost": 2}})
    assert item_of(new, "tin")["purchase"] == TERMS | {"unit_cost": 2}
    assert ids.ids_in(new) == ids.ids_in(problem)
    terms = {"lead_periods": 5, "supplier": "Best"}
    assert item_of(exported(problem, {"id": "tin", "purchase": terms}), "tin")["purchase"] == terms


def merge(stored, new):
    base = routed()
    return merged(base, patched_problem(base, stored), patched_problem(base, new))


def test_bills_and_terms_merge_line_by_line_but_two_suppliers_terms_do_not_mix():
    merging = merge(of_item("white (Mix)", components=None), of_item("white (Mix)", components={"tin": 2}))
    assert (bills(merging.problem)["white (Mix)"], merging.conflicts) == ({"tin": 2}, [])
    slower = of_item("tin", purchase={"lead_periods": 4})
    assert not merge(of_item("tin", purchase={"order_cost": 1}), slower).conflicts
    [conflict] = merge(of_item("tin", purchase={"supplier": "Best"}), slower).conflicts
    assert conflict.path == "items/tin/purchase"


@pytest.mark.parametrize(("side", "bill"), [("stored", {"tin": 3}), ("new", None)])
def test_removing_a_component_that_the_other_side_has_just_used_is_a_conflict(side, bill):
    base = routed()
    stored = patched_problem(base, of_item("red", components={"tin": 3}))
    merging = merged(base, stored, ids.without(base, {"items": ["tin"]})[0], prefer=side)
    assert [each.path for each in merging.conflicts] == ["items/tin"]
    assert bills(merging.problem).get("red") == bill


@pytest.mark.parametrize("side", ["stored", "new"])
def test_removing_an_item_whose_step_the_other_side_has_changed_leaves_a_whole_routing_or_none(side):
    base = routed()
    stored = patched_problem(base, of_item("white (Mix)", initial_inventory=3))
    merging = merged(base, stored, ids.without(base, {"items": ["white"]})[0], prefer=side)
    assert merging.conflicts
    assert bills(merging.problem) == (bills(base) if side == "stored" else {})
