import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from lotmodels import solve
from lotmodels.catalog import KINDS
from lotmodels.core.shapes import Shape, fields_of
from lotmodels.revising import ids
from lotmodels.solver.dispatch import parse_request
from tests.revising.plants import pin, plant
from tests.stack.requests import ROOT, example

EXAMPLES = sorted(f"{path.parent.name}/{path.stem}" for path in ROOT.glob("examples/*/*.json"))


def marked(problem):
    """Each id gets a name that nothing else in a document has."""
    return {sort: {name: f"<{sort} {name}>" for name in names} for sort, names in ids.ids_in(problem).items()}


def test_every_mapping_of_the_schemas_is_in_the_table():
    shapes = [Shape(kind.result_type) for kind in KINDS.values()]
    shapes += [fields_of(kind.request_type)[name] for kind in KINDS.values() for name in ("problem", "start")]
    seen, missing = set(), set()
    while shapes:
        shape = shapes.pop()
        shapes += [shape.entry] if shape.entry else []
        for model in set(shape.models) - seen:
            seen.add(model)
            for name, field in fields_of(model).items():
                if name not in ids.WITHOUT_IDS:
                    shapes.append(field)
                    if field.mapping_type and not (name in ids.PLACES and ids.PLACES[name].keys):
                        missing.add(f"{model.__name__}.{name}")
    assert len(seen) > 50
    assert not missing, "say in lotmodels/revising/ids.py what the keys of these are"


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_is_valid_under_new_ids_and_comes_back(name):
    request = example(name)
    renames = marked(request["problem"])
    new = ids.renamed(request, renames)
    parse_request(new)
    assert ids.ids_in(new["problem"]) == {sort: set(pairs.values()) for sort, pairs in renames.items()}
    assert json.dumps(ids.renamed(new, ids.inverse(renames))) == json.dumps(request)


@pytest.mark.parametrize("kind", KINDS)
def test_a_renamed_result_has_no_old_id(kind):
    problem = example(f"{kind}/basic")["problem"]
    renames = marked(problem)
    result = solve(ids.renamed(problem, renames), budget={"evaluations": 3})
    text = json.dumps(ids.renamed(result.model_dump(mode="json"), ids.inverse(renames)) | {"warnings": []})
    assert "<items " in result.model_dump_json()
    assert not re.findall("<(?:items|machines|families) .{0,30}", text)


def test_an_id_may_be_spelled_like_a_field():
    problem = ids.renamed(plant(), {"items": {"white": "item", "red": "operations"}})
    assert ids.renamed(problem, {"items": {"item": "white", "operations": "red"}}) == plant()


def test_removing_an_item_takes_along_what_refers_to_it():
    problem = plant(pinned_lots=[pin("red", 1), pin("white", 2)])
    problem["machines"][1] |= {"initial_setup": "red", "running_lot": {"item": "red", "quantity": 1}}
    left, removals = ids.without(problem, {"items": ["red"]})
    assert "red" not in json.dumps(left)
    assert (left["pinned_lots"], len(left["machines"])) == ([pin("white", 2)], 2)
    assert {each.field for each in removals} >= {"items", "pinned_lots", "running_lot", "operations"}


@given(st.lists(st.permutations("abcdef"), max_size=6))
def test_renames_in_turn_lead_from_the_first_names_to_the_last_and_back(steps):
    names, renames = {each: each for each in "abc"}, []
    for targets in steps:
        renames.append({"items": dict(zip(names.values(), targets, strict=False))})
        names = {first: renames[-1]["items"][now] for first, now in names.items()}
    whole = ids.in_turn(renames).get("items", {})
    assert {first: whole.get(first, first) for first in names} == names
    assert sorted(whole) == sorted(whole.values())
