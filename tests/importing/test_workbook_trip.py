"""A request comes back from its workbook unchanged."""

import io
import json
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lotwise.documents.parsing import validate_request
from lotwise.importing.options import ProblemOptions
from lotwise.importing.problems import import_problem
from lotwise.importing.writing.workbook import request_workbook

from tests.importing.files import warned
from tests.stack.requests import ROOT, example

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
# Ids that a reader of spreadsheets is tempted to trim, convert, or take for something else.
TRICKY = [
    "007",
    "7",
    "1",
    "2",
    "a",
    "A",
    " a",
    "-",
    "Total",
    "kg",
    "from",
    "to",
    "id",
    "item",
    "machine",
    "x",
    "=1+1",
]
TRICKY += [
    '"q"',
    '="1"',
    "2027-03-01",
    "a.b",
    "TRUE",
    "null",
    "_x0041_",
    "<r>a</r>",
    "Tür\n7",
    "e\u0301",
    "[1] b",
]

names = st.sampled_from(TRICKY) | st.text(
    st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=4
)
amounts = st.integers(0, 9) | st.floats(0, 1e9, allow_subnormal=False)
positive = st.integers(1, 500) | st.floats(1e-3, 1e6)
days = st.dates(date(2027, 2, 20), date(2027, 4, 10))
moments = st.builds(datetime.combine, days, st.sampled_from([time(0), time(6), time(13, 7, 59)])).map(
    datetime.isoformat
)
clock = st.sampled_from(["00:00", "06:00", "13:45", "22:00", "24:00"])
shifts = st.lists(
    st.fixed_dictionaries(
        {"days": st.lists(st.sampled_from(DAYS), min_size=1, max_size=3), "start": clock, "end": clock}
    ),
    min_size=1,
    max_size=2,
)
closures = st.lists(
    st.builds(
        lambda day, hour: {"start": f"{day}{hour}", "end": f"{day + timedelta(1)}{hour}"},
        days,
        st.sampled_from(["", "T00:00:00", "T09:30:00", "T09:30:00+01:00"]),
    ),
    max_size=2,
)


def some(**fields):
    return st.fixed_dictionaries({}, optional=fields)


def table(labels, values=amounts):
    if not labels:
        return st.none()
    labels = st.sampled_from(labels)
    return st.dictionaries(labels, st.dictionaries(labels, values, max_size=3), max_size=3)


@st.composite
def plants(draw):
    periods, is_dated = draw(st.integers(1, 4)), draw(st.booleans())
    when = st.fixed_dictionaries({"period": st.integers(1, 5)})
    if is_dated:
        when |= st.fixed_dictionaries(
            {"due": days.map(str) | moments | moments.map(lambda text: text + "+02:00")}
        )
    orders = st.lists(
        st.builds(lambda a, b, size: a | b | {"quantity": size}, when, some(id=names), amounts), max_size=3
    )
    by_period = amounts | st.lists(amounts, min_size=periods, max_size=periods)
    item = some(
        demand=orders,
        receipts=orders,
        initial_inventory=st.floats(-99, 99, allow_subnormal=False),
        holding_cost=amounts,
        backorder_cost=st.none() | amounts,
        safety_stock=by_period,
        shelf_life=st.integers(0, 3),
        family=names,
    )
    ids = draw(st.lists(names, min_size=1, max_size=4, unique=True))
    items = [{"id": name, **draw(item)} for name in ids]
    families = [each["family"] for each in items if "family" in each]
    operation = st.builds(
        lambda rate, rest: {"rate": rate} | rest,
        positive,
        some(setup_time=amounts, min_lot=amounts, pack_multiple=positive),
    )
    machine = some(
        operations=st.dictionaries(st.sampled_from(ids), operation),
        changeover_times=table(ids),
        changeover_costs=table(ids),
        family_changeover_times=table(families),
        forbidden_changeovers=st.just({ids[0]: ids[1:]}),
        initial_setup=st.sampled_from(ids),
        **({"shifts": shifts, "overtime_shifts": shifts, "closures": closures} if is_dated else {}),
    )
    machines = [
        {"id": name, "hours": draw(by_period), **draw(machine)}
        for name in draw(st.lists(names, min_size=1, max_size=3, unique=True))
    ]
    problem = {"kind": "production_plan", "periods": periods, "items": items, "machines": machines}
    problem |= draw(some(time_unit=names, setup_carryover=st.booleans(), storage_limit=amounts))
    if is_dated:
        rest = some(shifts=shifts, closures=closures, period=st.sampled_from(["day", "week", "month"]))
        problem["calendar"] = {"start": draw(moments), "time_zone": "Europe/Berlin", **draw(rest)}
    return {
        "problem": problem,
        **draw(some(name=names, seed=st.integers(0, 2**31), budget=some(seconds=st.integers(1, 60)))),
    }


def read_back(content, **options):
    imported = import_problem(content, None, ProblemOptions(**options))
    return imported, {"problem": imported.problem, "start": imported.start, **imported.settings}


def assert_survives(document):
    request = validate_request(document)
    imported, again = read_back(request_workbook(request))
    assert validate_request(again).model_dump(warnings=False) == request.model_dump(warnings=False)
    assert imported.warnings == []


@settings(max_examples=60)
@given(plants())
def test_a_drawn_plant_survives(document):
    assert_survives(document)


@pytest.mark.parametrize(
    "path", sorted(ROOT.glob("examples/*/*.json")), ids=lambda path: f"{path.parent.name}/{path.stem}"
)
def test_every_example_survives(path):
    assert_survives(json.loads(path.read_bytes()))


def test_firm_orders_expiry_dates_and_single_shifts_survive_on_their_sheets():
    item = {
        "id": "A",
        "shelf_life": 1.5,
        "wait_hours": 4,
        "quantity_step": 2,
        "initial_expires": "2027-03-04",
    }
    item["demand"] = [
        {"due": "2027-03-03", "quantity": 4, "firm": True},
        {"due": "2027-03-03", "quantity": 2, "firm": False},
    ]
    item["receipts"] = [{"due": "2027-03-02", "quantity": 2, "expires": "2027-03-05T12:00:00"}]
    shifts = [
        {"dates": dates, "start": "06:00", "end": "14:00"}
        for dates in (["2027-03-06"], ["2027-03-02", "2027-03-07"])
    ]
    problem = {"kind": "production_plan", "periods": 7, "changeover_crews": 1, "items": [item]}
    problem |= {
        "machines": [{"id": "L", "operations": {"A": {"rate": 1}}}],
        "calendar": {"start": "2027-03-01T00:00", "shifts": shifts},
    }
    assert_survives({"problem": problem})
    book = openpyxl.load_workbook(io.BytesIO(request_workbook(validate_request({"problem": problem}))))
    assert {"firm", "expires", "dates"} <= {cell.value for sheet in book for cell in sheet[1]}


def test_a_value_too_long_for_a_cell_and_a_matrix_too_wide_survive():
    ids = [f"item {number}" for number in range(120)]
    machine = {"id": "L", "hours": 9, "operations": {name: {"rate": 1} for name in ids}}
    machine["changeover_times"] = {a: {b: 1 / 3} for a, b in zip(ids, reversed(ids), strict=True)}
    lots = [{"machine": "L", "item": name, "period": 1, "quantity": 0.1 + 0.2} for name in ids * 9]
    problem = {
        "kind": "production_plan",
        "periods": 1,
        "items": [{"id": name} for name in ids],
        "machines": [machine],
    }
    assert_survives({"problem": problem, "start": {"lots": lots}})


def edited(name, edit):
    book = openpyxl.load_workbook(io.BytesIO(request_workbook(validate_request(example(name)))))
    edit(book)
    book.save(content := io.BytesIO())
    return content.getvalue()


def test_a_planners_edits_arrive():
    def edit(book):
        assert book["orders"]["C2"].value == datetime(2027, 3, 30)
        book["orders"].append(["jam", "SO-200", date(2027, 3, 31), 77])
        book["rates"]["D2"] = "45 min"

    problem = read_back(edited("production_plan/calendar", edit))[0].problem
    assert problem["items"][0]["demand"][-1] == {"id": "SO-200", "due": "2027-03-31", "quantity": 77}
    assert problem["machines"][0]["operations"]["jam"]["setup_time"] == 0.75


def test_an_export_pasted_over_the_orders_is_read_as_usual_and_the_rest_stays():
    def edit(book):
        del book["orders"]
        sheet = book.create_sheet("orders")
        for row in (
            ["Material", "Liefertermin", "Menge", "Status"],
            ["jam", "30.03.2027", "5", "offen"],
            ["jam", "31.03.2027", "9", "storniert"],
        ):
            sheet.append(row)

    imported, _ = read_back(edited("production_plan/calendar", edit))
    before = validate_request(example("production_plan/calendar")).problem
    after = validate_request({"problem": imported.problem}).problem
    assert (after.calendar, after.machines, after.periods) == (
        before.calendar,
        before.machines,
        before.periods,
    )
    assert imported.problem["items"][0]["demand"] == [{"due": "2027-03-30", "quantity": 5}]
    assert warned(imported, "without orders", "'honey'")
