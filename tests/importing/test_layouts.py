"""However a history is laid out and saved, it gives the figures of the plain series behind it."""

import csv
import io
from datetime import date, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.importing.files import demand, figures, fitted, refusal, warned, workbook

SERIES = {"000471": [1250.5, 0, 1000, 4], "Tür-7": [0, 12, 0, 30]}
DAYS = [date(2026, 1, 11) + timedelta(day) for day in range(4)]
LONG = "item,date,quantity\nA,2026-01-05,4\nB,2026-01-06,1\nA,2026-01-07,2\n"
LONG_FIGURES = fitted({"A": [4, 0, 2], "B": [0, 1, 0]})


def laid_out(layout, series, days, number=lambda value: value):
    if layout == "long":
        rows = [[name, day, number(v)] for name in series for day, v in zip(days, series[name], strict=True)]
        return [["Material", "Posting date", "QTY"], *rows]
    rows = [["Item", *days], *([name, *map(number, values)] for name, values in series.items())]
    return rows if layout == "items_in_rows" else [["Date", *series], *list(zip(*rows, strict=True))[1:]]


LAYOUTS = ["long", "items_in_columns", "items_in_rows"]


@settings(max_examples=60)
@given(
    values=st.lists(st.lists(st.integers(0, 99_999), min_size=4, max_size=4), min_size=2, max_size=2),
    layout=st.sampled_from(LAYOUTS),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"]),
    spelling=st.sampled_from(["%F", "%d.%m.%Y", "%d/%m/%y", "%m/%d/%Y %I:%M %p", "%d-%b-%y", "%B %d, %Y"]),
    marks=st.sampled_from([",.", ".,", " ,", "'."]),
    sign=st.sampled_from(["{}", "-{}", "{}-", "({})"]),
    above=st.sampled_from([[], [["Sales report"], []], [["Exported", "2026-02-01"], ["Plant", "1000"], []]]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
)
def test_every_way_of_saving_gives_the_same_fit(
    values, layout, separator, encoding, spelling, marks, sign, above, line_end
):
    series = {name: [v / 4 for v in row] for name, row in zip(SERIES, values, strict=True)}
    rows = laid_out(
        layout,
        series,
        [day.strftime(spelling) for day in DAYS],
        lambda value: sign.format(f"{value:,.2f}".translate(str.maketrans(",.", marks))),
    )
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator=line_end).writerows([*above, *rows, []])
    result = demand(text.getvalue().encode(encoding))
    assert figures(result) == fitted(series)
    assert (result.reading.layout, result.reading.header_row) == (layout, len(above) + 1)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_workbook_gives_the_same_fit_wherever_its_table_stands(layout):
    book = workbook(Notes=[["Read me"]], Sales=laid_out(layout, SERIES, DAYS), corner=(3, 2))
    result = demand(book)
    assert figures(result) == fitted(SERIES)
    assert (result.reading.sheet, result.reading.header_row) == ("Sales", 4)


@pytest.mark.parametrize(
    "file",
    [
        LONG + "Total,,7\n",
        LONG + ",Summe,7\n,,\n,,7\n",
        LONG + "A Total,,6\nitem,date,quantity\nPrinted by,J. Doe,page one\n",
        LONG + "Total,2026-01-05,4\nTotal,2026-01-06,1\nTotal,2026-01-07,2\n",
        LONG.replace("quantity\n", "quantity\n,,pcs\n"),
        "From,2026-01-01,to,2026-01-31\nPage,2026-02-01,1\nDate,A,B\n5.1.26,4,0\n6.1.26,0,1\n7.1.26,2,0\n",
        "sep=;\n" + LONG.replace(",", ";").replace("A;", '="A";'),
        "Week,Day,A,B,Total\n2,2026-01-05,4,,4\n2,2026-01-06,-,1,1\n2,2026-01-07,2,0,2\n,Total,6,1,7\n",
        ",2026-01-05,2026-01-06,2026-01-07,Sum\nA,4,0,2,6\nB,0,1,0,1\nGrand Total,4,1,2,7\n",
        "SKU,Description,Price,46027,46028,46029\nA,Apple,9,4,0,2\nB,Bean,8,0,1,0\n",
        "ID,Product,Due,Amount,Order Qty\n1,A,2026-01-05,9,4\n2,B,2026-01-06,9,1\n3,A,2026-01-07,9,2\n",
    ],
)
def test_totals_footers_and_side_columns_are_no_demand(file):
    assert figures(demand(file)) == LONG_FIGURES


def test_items_named_like_months_are_items():
    result = demand("Date,May,June,Mars\n2026-01-05,1,2,3\n2026-01-06,3,4,5\n")
    assert list(figures(result)) == ["May", "June", "Mars"]


def test_a_product_with_total_in_its_name_is_kept():
    result = demand(LONG.replace("B,", "Total Care,"))
    assert figures(result)["Total Care"] == LONG_FIGURES["B"]
    assert warned(result, "subtotals", "Total Care")


def test_unknown_headers_are_guessed_aloud_or_asked_for():
    guessed = demand(LONG.replace("item,date,quantity", "what,when,how many"))
    assert figures(guessed) == LONG_FIGURES
    assert warned(guessed, "no other column", "'how many'")
    numbered = "Report\nwhat,when,how many\n7,2026-01-05,4\n8,2026-01-05,1\n7,2026-01-06,2\n"
    assert refusal(demand, numbered).field == "layout"
    for columns in ({"item_column": "WHAT", "quantity_column": "how many"}, {"item_column": "A"}):
        assert figures(demand(numbered, **columns)) == fitted({"7": [4, 2], "8": [1, 0]})


def test_a_column_of_dates_cannot_be_the_item_column_too():
    assert refusal(demand, "item,Jan 2026\nA,1\n", item_column="B").field == "layout"


def test_a_second_date_column_is_asked_about_and_can_be_chosen():
    file = "item,order date,due date,qty\nA,2026-01-01,2026-01-05,4\nA,2026-01-02,2026-01-08,4\n"
    assert "'order date', 'due date'" in refusal(demand, file).message
    assert demand(file, date_column="order date").reading.periods == 2


def test_a_second_sheet_of_demand_is_asked_about_and_can_be_chosen():
    book = workbook(Old=laid_out("long", {"A": [1, 2, 3, 4]}, DAYS), New=laid_out("long", SERIES, DAYS))
    assert refusal(demand, book).field == "sheet"
    assert figures(demand(book, sheet="new")) == fitted(SERIES)
    assert "'Old', 'New'" in refusal(demand, book, sheet="Other").message


@pytest.mark.parametrize(
    ("file", "words"),
    [
        (LONG + "A,2026-01-07,\n", ["quantity is empty", "row 5"]),
        (LONG + "a,2026-01-07,1\n", ["'A' and 'a'"]),
        ("item,date,qty,unit\nA,2026-01-05,4,kg\nA,2026-01-06,1,t\n", ["units of measure", "'A'"]),
        ("item,Jan 2026,Feb 2026,Mar 2026\nA,1,2,\nB,3,4,\n", ["1 months at the ends"]),
        ("item,Jan 2026,Feb 2026\nA,1,2\nA,3,4\n", ["'A' has a second quantity", "row 3"]),
    ],
)
def test_what_may_distort_the_fit_is_said(file, words):
    assert warned(demand(file), *words)


@pytest.mark.parametrize(
    ("file", "field", "words"),
    [
        (LONG + "A,2026-01-08,n/a\n", "demand", "row 5, column C holds 'n/a'"),
        (LONG + "A,2026-01-08,1e99\n", "demand", "above 1e12"),
        (LONG + "A,2026-01-08,12,5\n", "demand", "row 5 has more fields"),
        ("item,date,qty,note\nA,2026-01-05,4,\nA,2026-01-06,1,5,\n", "demand", "row 3 has more fields"),
        (LONG + ",2026-01-08,12\n", "demand", "row 5: a quantity has no item"),
        (LONG + 'A,"2026-01-08,1\nA,2026-01-09,1\n', "demand", "row 5 is not valid CSV"),
        (LONG.partition("\n")[2], "demand", "names the columns"),
        ("item,date,quantity\n", "demand", "no rows"),
        ("item,date,qty,qty\nA,2026-01-05,1,2\n", "quantity_column", "could each be"),
        ("item,2026-01-05,2026-01-66,2026-01-07\nA,1,2,3\n", "demand", "'2026-01-66'"),
        ("item,Dec,Jan,Dec\nA,1,2,3\n", "demand", "a second column stands for 'Dec'"),
        ("item,month,day,qty\nA,1,5,4\nA,2,5,4\n", "demand", "split over several columns"),
        ("<html><table>", "demand", "HTML"),
        (b"\xd0\xcf\x11\xe0", "demand", "XLS"),
        (b"PK\x03\x04 cut off", "demand", "damaged"),
    ],
)
def test_a_broken_file_is_refused_with_the_place_and_the_cause(file, field, words):
    error = refusal(demand, file)
    assert error.field == field
    assert words in error.message


@pytest.mark.parametrize("value", ["#DIV/0!", ""])
def test_a_failed_or_uncalculated_formula_is_no_zero(value):
    rows = laid_out("items_in_columns", SERIES, DAYS)
    book = workbook(rows, edit=lambda sheet: sheet.write_formula("C3", "=1/0", None, value))
    assert "row 3, column C holds '#" in refusal(demand, book).message


def test_a_calculated_formula_is_its_value():
    rows = laid_out("items_in_columns", SERIES, DAYS)
    book = workbook(rows, edit=lambda sheet: sheet.write_formula("C3", "=3*4", None, 12))
    assert figures(demand(book)) == fitted(SERIES)


@pytest.mark.parametrize(
    "stray", ["", ",,", "item,date,quantity", "Total,,7", "A,2026-01-05", 'A,2026-01-05,"0"']
)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_a_long_file_counts_each_row_once_whatever_stands_among_them(stray, line_end):
    rows = ["Report", "", "item,date,quantity", *["A,2026-01-05,1"] * 1500, stray, *["A,2026-01-05,2"] * 700]
    assert figures(demand(line_end.join(rows))) == {"A": (2900, 0)}
    assert "row 2205," in refusal(demand, line_end.join([*rows, "A,2026-01-05,x", ""])).message
