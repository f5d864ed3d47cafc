import csv
import io
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lotwise.errors import ConflictError
from lotwise.kinds.registry import ADAPTERS
from lotwise.reporting.export import Export

import lotmodels
from lotmodels.catalog import KINDS
from lotmodels.core.tables import ResultTable
from tests.stack.requests import ROOT, example

TRICKY = [
    "=1+1",
    "+1",
    "-1",
    "@A1",
    " =1",
    "\t=1",
    "a;=1",
    'a;"=1',
    "a\n=1",
    "{=A1}",
    "<r>x</r>",
    "000471",
    "Tür",
]
EXAMPLES = [f"{path.parent.name}/{path.stem}" for path in sorted(ROOT.glob("examples/*/*.json"))]


def of_ids(ids):
    return Export(tables=[ResultTable(name="t", columns=ids, rows=[ids, [-1.5] * len(ids)])], notes=[])


def csv_rows(export, **dialect):
    return list(csv.reader(io.StringIO(export.as_bytes("csv").decode("utf-8-sig"), newline=""), **dialect))


def workbook(export):
    return openpyxl.load_workbook(io.BytesIO(export.as_bytes("xlsx")))


def test_in_a_workbook_text_stays_exactly_the_text():
    heading, texts, numbers = workbook(of_ids(TRICKY))["t"].rows
    assert [(cell.data_type, cell.value) for cell in (*heading, *texts)] == [
        ("s", text) for text in TRICKY * 2
    ]
    assert {cell.value for cell in numbers} == {-1.5}


def test_in_a_workbook_a_time_is_a_date_by_the_plants_clock_and_an_id_is_not():
    row = ["2027-03-01", "2027-03-30T06:20:00+02:00", None]
    table = ResultTable(name="t", columns=["item", "start_time", "end_time"], rows=[row])
    _, cells = workbook(Export(tables=[table], notes=[]))["t"].values
    assert cells == ("2027-03-01", datetime(2027, 3, 30, 6, 20), None)


@given(st.lists(st.sampled_from(TRICKY) | st.text('=+-@ \t\r\n;,"a', min_size=1), min_size=1, max_size=3))
def test_no_csv_cell_starts_a_formula_whichever_separator_opens_it(ids):
    export = of_ids(ids)
    assert [cell.replace("'", "") for cell in csv_rows(export)[1]] == ids
    assert csv_rows(export)[-1] == ["-1.5"] * len(ids)
    for separator in ",;\t":
        cells = [cell for row in csv_rows(export, delimiter=separator)[:-1] for cell in row]
        assert not any(cell.lstrip().startswith(("=", "+", "-", "@")) for cell in cells)


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_examples_result_exports(name):
    request = example(name)
    result = lotmodels.solve(
        request["problem"],
        request.get("algorithm", "auto"),
        start=request.get("start"),
        budget={"evaluations": 5},
    ).model_dump(mode="json")
    export = Export.of(request["problem"], result)
    book = workbook(export)
    assert dict(book["summary"].values)["outcome"] == result["outcome"]
    assert [str(row[0]) for row in book.worksheets[0].values] == [row[0] for row in csv_rows(export)]
    if result["solution"] and result["kind"] != "dated_demand":
        column = export.tables[0].columns.index("item")
        bought = {each["id"] for each in request["problem"]["items"] if "purchase" in each}
        assert {row[column] for row in export.tables[0].rows} | bought == {
            each["id"] for each in request["problem"]["items"]
        }


@pytest.mark.parametrize("kind", KINDS)
def test_a_result_without_min_max_levels_has_no_erp_layout(kind):
    solution = None if ADAPTERS[kind].min_max_levels else {"lots": []}
    with pytest.raises(ConflictError, match="Only a make_to_stock policy has min/max levels"):
        Export.of({"items": []}, {"kind": kind, "solution": solution}, "odoo")
