"""With tiny pieces, the examples are large bodies. The plain parser and the full check are the judges."""

import json
import tracemalloc
from functools import partial

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lotwise.api.routes.problems import ProblemUpdate, SolveOptions
from lotwise.api.routes.run_schemas import REQUEST_TYPES
from lotwise.documents import outline, screening
from lotwise.documents.parsing import read_json, validate_request
from lotwise.documents.screening import screen
from lotwise.errors import MalformedBodyError

from lotmodels.core.field_errors import InvalidFieldsError
from lotmodels.production_plan.schema import limits
from tests.production_plan.drawn import drawn_features, drawn_problem
from tests.stack.large_bodies import compact, filled, fillings, holes, order_book
from tests.stack.requests import ROOT

EXAMPLES = [json.loads(file.read_text()) for file in sorted((ROOT / "examples").glob("*/*.json"))]


@pytest.fixture(scope="class")
def tiny_pieces():
    with pytest.MonkeyPatch.context() as patch:
        for module in (outline, screening):
            patch.setattr(module, "PIECE_BYTES", 60)
        patch.setattr(outline, "_BLOCK_BYTES", 500)
        yield


def refusal_by(check):
    try:
        check()
    except (InvalidFieldsError, MalformedBodyError) as error:
        return error
    return None


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


@pytest.mark.usefixtures("tiny_pieces")
class TestAgainstTheFullCheck:
    @pytest.mark.parametrize(("encoding", "indent"), [("utf-8", None), ("utf-16", 3), ("utf-8-sig", 40)])
    def test_every_example_passes(self, encoding, indent):
        for request in EXAMPLES:
            named = {**request, "name": 'a\\"],{\\' * 9 + "\\", "algorithm": request.get("algorithm", {})}
            screen(json.dumps(named, indent=indent).encode(encoding), REQUEST_TYPES)
            options = {name: request[name] for name in ("algorithm", "start") if name in request}
            screen(json.dumps(options, indent=indent).encode(encoding), [SolveOptions])

    def test_plans_with_every_feature_pass(self):
        for seed in range(60):
            problem = drawn_problem(seed, drawn_features(seed), size=(6, 2, 5))
            problem["changeover_crew_hours"] = [2] * 5
            validate_request({"problem": problem})
            screen(json.dumps({"problem": problem}, indent=seed % 9).encode(), REQUEST_TYPES)

    @settings(max_examples=200, derandomize=True, deadline=None)
    @given(st.data())
    def test_a_wrong_value_is_found_where_the_full_check_finds_it(self, data):
        request = json.loads(compact(data.draw(st.sampled_from(EXAMPLES))))
        node, key = data.draw(st.sampled_from(list(places(request))))
        node[key] = data.draw(
            st.sampled_from([None, -1, 2, "x", "x" * 300, [], {}, [0] * 50, {"x": [{}] * 50}])
        )
        found = refusal_by(lambda: screen(compact(request), REQUEST_TYPES))
        full = refusal_by(lambda: validate_request(request))
        if found:
            assert full
            field = found.errors[0].field
            assert full.well_formed or any(each.field.startswith(field) for each in full.errors), (
                found,
                full,
            )
        else:
            # What is left ties fields together, in a rule of the model or of one object.
            assert not full or full.well_formed or len(full.errors) == 1

    @settings(max_examples=200, derandomize=True, deadline=None)
    @given(st.data())
    def test_damaged_json_never_passes(self, data):
        text = compact(data.draw(st.sampled_from(EXAMPLES)))
        at = data.draw(st.integers(70, len(text) - 1))
        damage = data.draw(st.sampled_from([b"", b",", b'"', b"\\", b"]", b"}", b"[", b"{", b":", b"\xff"]))
        text = text[:at] + damage + data.draw(st.sampled_from([text[at + 1 :], text[at:], b""]))
        found = refusal_by(lambda: screen(text, REQUEST_TYPES))
        if refusal_by(lambda: read_json(text)):
            assert found
        else:
            assert not isinstance(found, MalformedBodyError)


def test_the_last_order_of_many_is_named_with_its_item():
    problem = order_book(2**21, last={"period": 1, "quantity": -1})
    (error,) = refusal_by(lambda: screen(compact({"problem": problem}), REQUEST_TYPES)).errors
    last = len(problem["items"][99]["demand"]) - 1
    assert (error.field, error.item) == (f"problem.items.99.demand.{last}.quantity", "I99")


@pytest.mark.parametrize("schemas", [REQUEST_TYPES, [ProblemUpdate]])
@pytest.mark.parametrize("order_id", ["SO-1", 'a]}"demand":[{', "\\", '\\"]'])
def test_fields_that_disagree_are_found_without_building_the_orders(schemas, order_id):
    problem = order_book(2**16)
    for item in problem["items"]:
        item["receipts"] = item["demand"] = [{"id": order_id, **order} for order in item["demand"]]
    screen(compact({"problem": {**problem, "frozen_periods": 2}}), schemas)
    problem["machines"][0]["initial_setup"] = "unknown"
    found = refusal_by(lambda: screen(compact({"problem": problem}), schemas))
    assert found.errors == refusal_by(lambda: validate_request({"problem": problem})).errors


ORDERS = [
    {"period": 2, "quantity": 1},
    {"period": 2.0, "due": None, "quantity": 1, "id": "SO-1"},
    {"due": "2027-03-02", "quantity": 1},
    {"due": "2027-03-02T08:00", "quantity": 1},
    {"due": "2027-03-02T08:00+01:00", "quantity": 1},
    {"due": "2027-02-30T08:00", "quantity": 1},
    {"due": "2027-03-02", "period": 2, "quantity": 1},
    {"period": None, "quantity": 1},
    {"period": True, "quantity": 1},
    {"period": 2, "quantity": "1"},
    {"period": 2, "quantity": float("nan")},
    {"period": 2, "quantity": 1, "id": "\x00"},
    {"period": 2, "quantity": 1, "colour": 1},
    {"period": 2},
    [],
]
LOT = {"machine": "L", "item": "I0", "period": 1, "quantity": 1}
LOTS = [LOT | change for change in ({}, {"item": "x"}, {"machine": "x"}, {"machine": "M"}, {"period": 21})]
LOTS += [LOT | {"period": 0}, LOT | {"quantity": None}]
CALENDAR = {"start": "2027-03-01T00:00", "period": "day"}


def assert_judged_as_by_the_full_check(request, schemas=REQUEST_TYPES):
    found = refusal_by(lambda: screen(compact(request), schemas))
    full = refusal_by(lambda: validate_request(request))
    assert (found and found.errors) == (full and full.errors)


@pytest.mark.parametrize("calendar", [None, CALENDAR, CALENDAR | {"time_zone": "Europe/Berlin"}])
@pytest.mark.parametrize("length", [50, 900], ids=["within a piece", "over several"])
def test_an_odd_order_among_many_is_judged_as_by_the_full_check(calendar, length):
    for order in ORDERS:
        problem = order_book(2**15) | {"calendar": calendar}
        orders = problem["items"][98]["receipts"] = [ORDERS[0]] * length
        orders[-7] = order
        assert_judged_as_by_the_full_check({"problem": problem})


@pytest.mark.parametrize("schemas", [REQUEST_TYPES, [ProblemUpdate]])
@pytest.mark.parametrize("place", ["start", "previous_plan", "pinned_lots"])
def test_an_odd_lot_among_many_is_judged_as_by_the_full_check(schemas, place):
    for lot in LOTS:
        request = {"problem": (problem := order_book(2**12))}
        problem["machines"].append({"id": "M", "hours": 8})
        lots = [LOT | {"item": f"I{n % 100}", "period": 1 + n % 19} for n in range(700)]
        lots[-7] = lot
        (request if place == "start" else problem)[place] = lots if place == "pinned_lots" else {"lots": lots}
        assert_judged_as_by_the_full_check(request, schemas)


def test_orders_in_short_lists_count_towards_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MAX_ORDERS", 1000)
    problem = order_book(2**16)
    assert "the orders come to 1,500" in str(
        refusal_by(lambda: screen(compact({"problem": problem}), REQUEST_TYPES))
    )


def test_a_long_changeover_table_does_not_put_off_the_other_rules(monkeypatch):
    monkeypatch.setattr(screening, "_MOST_ABRIDGED_BYTES", 50_000)
    machine = (problem := order_book(2**12))["machines"][0]
    machine["changeover_times"] = dict.fromkeys(
        machine["operations"], dict.fromkeys(machine["operations"], 1)
    )
    screen(compact({"problem": problem}), REQUEST_TYPES)
    machine["initial_setup"] = "unknown"
    assert "'unknown' is not in" in str(
        refusal_by(lambda: screen(compact({"problem": problem}), REQUEST_TYPES))
    )


@pytest.mark.parametrize("schemas", [REQUEST_TYPES, [ProblemUpdate]])
@pytest.mark.parametrize("items", [[0] * 2001, [{"demand": 1}] * 2001, [{"demand": [[]]}] * 2001])
def test_too_many_items_of_a_wrong_form_are_refused(schemas, items):
    body = compact({"problem": order_book(2**12) | {"items": items}})
    assert refusal_by(lambda: screen(body.replace(b"{", b"{" + b" " * 20_000, 1), schemas))


@pytest.mark.parametrize("room", [0, 5000, 12_000])
def test_a_problem_too_large_to_abridge_is_not_refused_for_what_was_left_out(monkeypatch, room):
    monkeypatch.setattr(screening, "_MOST_ABRIDGED_BYTES", room)
    screen(compact({"problem": order_book(2**16)}), REQUEST_TYPES)


@pytest.mark.parametrize("gap", ["", " " * 40_000])
def test_a_repeated_key_is_found_within_a_piece_and_between_two(gap):
    text = f'{{"seed": 1, "name": {gap} "x", "seed": 2, "budget": {{{" " * 20_000}}}}}'
    assert "'seed' stands twice" in str(refusal_by(lambda: screen(text.encode(), REQUEST_TYPES)))


def test_a_body_that_was_cut_off_is_refused_where_it_ends():
    text = json.dumps({"problem": order_book(2**17)}, indent=1).encode()[:-200]
    with pytest.raises(MalformedBodyError, match=f"line {len(text.splitlines())} "):
        screen(text, REQUEST_TYPES)


def test_the_screen_alone_refuses_junk_wherever_a_run_takes_it():
    for name, filling in fillings(40_000).items():
        for _, path, place, request in holes():
            if path == "/v1/runs":
                assert refusal_by(partial(screen, filled(request, filling), REQUEST_TYPES)), (name, place)


def test_refusing_takes_little_more_memory_than_the_body():
    request = next(request for _, _, place, request in holes() if place.endswith("demand"))
    body = filled(request, fillings(2**22)["lists of empty objects"])
    tracemalloc.start()
    refused = refusal_by(lambda: screen(body, REQUEST_TYPES))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert refused
    assert peak < 3 * len(body)
