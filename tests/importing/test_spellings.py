"""Dates, numbers, signs and encodings: read right, or asked about."""

from datetime import date, datetime, timedelta

import pytest

from tests.importing.files import demand, figures, fitted, refusal, warned, workbook


def dated(*days, header="date"):
    return f"item;{header};quantity\n" + "".join(f"A;{day};{n}\n" for n, day in enumerate(days, 1))


def counted(*quantities, separator=";"):
    rows = [("item", "date", "quantity"), *(("A", f"2026-01-0{n}", q) for n, q in enumerate(quantities, 1))]
    return "\n".join(separator.join(row) for row in rows)


@pytest.mark.parametrize(
    "spelling",
    [
        "2026/3/14",
        "20260314",
        "14.3.26",
        "3/14/26",
        "14-03-2026",
        "14. März 2026",
        "14 de marzo de 2026",
        "Sat, Mar 14th 2026",
        "14MAR2026",
        "2026年3月14日",
        "2026-03-14T23:30:00-05:00",
        "46095",
        "46095,75",
    ],
)
def test_a_day_is_read_in_any_usual_spelling(spelling):
    assert demand(dated(spelling)).reading.first_date == date(2026, 3, 14)


@pytest.mark.parametrize(
    ("labels", "unit", "first"),
    [
        (["2025-11", "2025-12", "2026-02"], "month", date(2025, 11, 1)),
        (["Nov-25", "Dec-25", "Feb-26"], "month", date(2025, 11, 1)),
        (["11.2025", "12.2025", "02.2026"], "month", date(2025, 11, 1)),
        (["202511", "202512", "202602"], "month", date(2025, 11, 1)),
        (["nov. 2025", "déc. 2025", "févr. 2026"], "month", date(2025, 11, 1)),
        (["2025-11-30", "2025-12-31", "2026-02-28"], "month", date(2025, 11, 1)),
        (["November", "December", "February"], "month", None),
        (["2025-W51", "2025-W52", "2026-W02"], "week", date(2025, 12, 15)),
        (["KW 51/25", "KW 52/25", "KW 2/26"], "week", date(2025, 12, 15)),
        (["25W51", "25W52", "26W02"], "week", date(2025, 12, 15)),
        (["Week 51", "Week 52", "Week 2"], "week", None),
        (["Q3 2025", "Q4 2025", "Q2 2026"], "quarter", date(2025, 7, 1)),
    ],
)
def test_weeks_and_months_are_fitted_per_week_and_month_with_gaps_as_zero(labels, unit, first):
    for file in (dated(*labels), f"item;{';'.join(labels)}\nA;1;2;3\n"):
        result = demand(file)
        assert (result.time_unit, result.reading.first_date) == (unit, first)
        assert figures(result) == fitted({"A": [1, 2, 0, 3]})


@pytest.mark.parametrize("spelling", ["%d.%m.%Y %H:%M:%S", "%Y-%m-%dT%H:%M", "%-m/%-d/%Y %-I:%M %p"])
def test_thousands_of_time_stamps_fall_on_their_days(spelling):
    moments = [datetime(2026, 1, 5) + timedelta(minutes=10 * step) for step in range(1440)]
    file = "item;date;quantity\n" + "".join(f"A;{each:{spelling}};{each.day}\n" for each in moments)
    assert figures(demand(file)) == fitted({"A": [144 * day for day in range(5, 15)]})


def test_a_year_column_completes_a_month_column():
    result = demand("item,year,month,qty\nA,2025,1,5\nA,2026,1,8\n")
    assert figures(result) == fitted({"A": [5, *[0] * 11, 8]})


def test_dates_a_week_apart_are_weeks_unless_the_caller_says_days():
    file = dated("2026-01-04", "2026-01-11", "2026-01-18")
    weekly = demand(file)
    assert (weekly.time_unit, figures(weekly)) == ("week", fitted({"A": [1, 2, 3]}))
    assert warned(weekly, "a week apart", "`period`")
    assert demand(file, period="day").reading.periods == 15


def test_days_add_up_to_whole_weeks_only():
    result = demand(dated(*(f"2026-01-{day:02}" for day in range(1, 17))), period="week")
    assert figures(result) == fitted({"A": [sum(range(1, 8)), sum(range(8, 15))]})
    assert "rows 16, 17" in result.reading.notes[0]


def test_first_and_last_date_cut_or_extend_the_history():
    result = demand(dated("2026-01-01", "2026-01-05"), first_date="2026-01-04", last_date="2026-01-06")
    assert figures(result) == fitted({"A": [0, 2, 0]})


def test_day_or_month_first_is_asked_unless_some_date_shows_it():
    file = dated("01/02/2026", "01/03/2026")
    error = refusal(demand, file)
    assert error.field == "date_order"
    assert "'01/02/2026' (row 2) is ambiguous" in error.message
    assert demand(file, date_order="month_first").reading.periods == 2
    assert demand(file + "A;01/13/2026;1").reading.date_order == "month_first"
    assert "year_first" in refusal(demand, dated("26-01-13", "26-01-14")).message


@pytest.mark.parametrize(
    ("days", "words"),
    [
        (["13/01/2026", "01/14/2026"], "cannot be month first"),
        (["2026-01-05", "2026-02-30"], "'2026-02-30' (row 3) is no date"),
        (["2026-01-05", "2026-02"], "different kinds"),
        (["Jan-10", "Jan-11", "Jan-12"], "without a year"),
        ([f"{day}-{month}" for month in ("Jan", "Feb", "Mar") for day in range(10, 29)], "without a year"),
        (["2026-01-05", "9999-12-31"], "stray"),
    ],
)
def test_dates_that_cannot_be_right_are_refused(days, words):
    assert words in refusal(demand, dated(*days)).message


def test_dates_that_a_spreadsheet_half_converted_are_pointed_out():
    book = workbook([["item", "date", "qty"], ["A", date(2026, 12, 1), 1], ["A", "13/01/2026", 1]])
    assert warned(demand(book), "swaps")


@pytest.mark.parametrize(
    ("spellings", "values"),
    [
        (["1.250", "0,5"], [1250, 0.5]),
        (["1.250", "0.125"], [1.25, 0.125]),
        (["1,250", "1,000,000"], [1250, 1e6]),
        (["1\u202f234,567", "7"], [1234.567, 7]),
        (["12,34,567", "1.5E+3"], [1234567, 1500]),
        (["\u22123", "\u2212\uff14"], [3, 4]),
    ],
)
def test_one_telling_number_settles_the_decimal_mark_for_all(spellings, values):
    assert figures(demand(counted(*spellings))) == fitted({"A": values})


def test_a_decimal_mark_that_nothing_shows_is_asked_for():
    file = counted("1.250", "7")
    assert refusal(demand, file).field == "decimal"
    assert figures(demand(file, decimal="comma")) == fitted({"A": [1250, 7]})
    assert "row 3" in refusal(demand, counted("1,5", "2.5")).message


def test_a_comma_separated_file_is_taken_to_have_a_decimal_point_and_told_so():
    result = demand(counted('"1,250"', "7", separator=","))
    assert figures(result) == fitted({"A": [1250, 7]})
    assert warned(result, "'1,250'", "read as 1250")


def test_a_few_returns_are_subtracted_aloud():
    result = demand(counted("10", "-2", "10"))
    assert figures(result) == fitted({"A": [10, -2, 10]})
    assert warned(result, "returns", "row 3")


def test_a_ledger_of_issues_and_receipts_is_asked_about():
    ledger = counted("-10", "25", "-12")
    assert refusal(demand, ledger).field == "opposite_sign"
    assert figures(demand(ledger, opposite_sign="ignore")) == fitted({"A": [10, 0, 12]})
    receipts = demand(ledger, demand_sign="positive", opposite_sign="ignore")
    assert figures(receipts) == fitted({"A": [0, 25, 0]})


def test_what_is_not_utf8_is_read_as_the_western_code_page_aloud():
    result = demand("item;date;quantity\nCrème;2026-01-05;1\n".encode("cp1252"))
    assert result.items[0].id == "Crème"
    assert warned(result, "cp1252", "'Crème")


@pytest.mark.parametrize(
    ("header", "name", "encoding"),
    [
        ("Товар;Дата;Количество", "Краска", "cp1251"),
        ("物料;日期;数量", "螺丝", "gbk"),
        ("品番;日付;数量", "ボルト", "cp932"),
    ],
)
def test_another_code_page_is_asked_for(header, name, encoding):
    file = f"{header};x\n{name};2026-01-05;1;y\n".encode(encoding)
    assert "encoding" in [each.field for each in refusal(demand, file).errors]
    assert demand(file, encoding=encoding).items[0].id == name
    assert refusal(demand, file, encoding="base64").field == "encoding"
