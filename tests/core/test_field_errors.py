import json
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lotwise.documents.parsing import read_json, validate_request

from lotmodels import InvalidFieldsError, ProductionPlanItem
from lotmodels.catalog import KINDS
from lotmodels.core import fail_fast
from lotmodels.core.model_modules import kind_names
from tests.stack.large_bodies import compact, filled, fillings, holes, order_book
from tests.stack.requests import ROOT, example

EXAMPLES = [file.read_text() for file in sorted((ROOT / "examples").glob("*/*.json"))]


def errors_of(request):
    try:
        validate_request(request)
    except InvalidFieldsError as error:
        return error.errors
    return []


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)) if isinstance(node, list) else ():
        yield node, key
        yield from places(node[key])


@settings(max_examples=100)
@given(st.data())
def test_a_large_document_is_judged_as_a_small_one_up_to_its_first_error(data):
    request = json.loads(data.draw(st.sampled_from(EXAMPLES)))
    node, key = data.draw(st.sampled_from(list(places(request))))
    node[key] = data.draw(st.sampled_from([node[key], None, -1, 2, "x", [], {}, [0] * 5, {"x": [{}] * 5}]))
    in_full = errors_of(request)
    checked = in_full or validate_request(request)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(fail_fast, "_MOST_VALUES_WHEN_SMALL", 0)
        assert errors_of(request)[:1] == in_full[:1]
        assert in_full or validate_request(request) == checked


@pytest.mark.parametrize(("size", "named"), [(2**13, [3, 99]), (2**17, [3])])
def test_only_a_small_document_has_every_bad_entry_named(size, named):
    problem = order_book(size)
    for index in (3, 99):
        problem["items"][index]["receipts"] = [{"period": 1, "quantity": -1}]
    found = [(error.field, error.item) for error in errors_of({"problem": problem})]
    assert found == [(f"problem.items.{index}.receipts.0.quantity", f"I{index}") for index in named]


def test_refusing_junk_takes_little_more_memory_than_parsing_it():
    some = ("dated_demand.start.batches", "make_to_stock.problem.changeover_times", "flow.algorithm")
    for filling in map(fillings(2**17).get, ("empty objects", "unknown keys")):
        for request in (request for _, _, place, request in holes() if place in some):
            document = read_json(filled(request, filling))
            assert errors_of(document)
            tracemalloc.start()
            errors_of(document)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            assert peak < 8 * len(filling)


def test_millions_of_tiny_values_are_refused_unparsed():
    with pytest.raises(InvalidFieldsError, match="about 4,000,001 values"):
        read_json(b'{"x":[' + b"[]," * 1_999_999 + b"[]]}")
    assert read_json(compact({"problem": order_book(2**16)}))


@pytest.mark.parametrize(
    ("kind", "field", "message"),
    [
        (
            "dated_demand",
            "arrival_rate",
            "kind dated_demand, but of flow and make_to_order; remove it",
        ),
        ("production_plan", "setup_cost", "here it is a field of `problem.machines.operations`"),
        ("flow", "arival_rate", "is not a known field; did you mean 'arrival_rate'?"),
        ("flow", "colour", "is not a known field; remove it"),
    ],
)
def test_an_unknown_field_is_traced_to_where_it_belongs(kind, field, message):
    request = example(f"{kind}/basic")
    request["problem"]["items"][0][field] = 1
    (error,) = errors_of(request)
    assert error.field == f"problem.items.0.{field}"
    assert message in error.message


def test_another_kinds_field_is_traced_in_a_problem_and_in_a_constructor():
    request = example("flow/basic")
    request["problem"]["runs_span_periods"] = True
    assert "but of production_plan;" in errors_of(request)[0].message
    with pytest.raises(InvalidFieldsError, match="but of make_to_stock"):
        ProductionPlanItem(id="A", demand_mean=1)


def test_the_folders_name_the_kinds():
    assert kind_names() == sorted(KINDS)
