from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.importing.files import demand, figures, fitted, problem, shared, warned

CASES = Path(__file__).parents[1] / "cases/files"
START = date(2024, 1, 1)


def daily(**series):
    rows = zip(*series.values(), strict=True)
    lines = [f"{START + timedelta(day)},{','.join(map(str, row))}" for day, row in enumerate(rows)]
    return demand("\n".join([f"date,{','.join(series)}", *lines]))


@given(st.lists(st.tuples(st.sampled_from("ABC"), st.integers(0, 40), st.integers(0, 10**6)), max_size=30))
def test_orders_add_up_by_day_and_other_days_count_as_zero(orders):
    orders = [("A", 0, 1), ("A", 40, 1), *orders]
    series = {name: [0] * 41 for name, _, _ in orders}
    for name, day, quantity in orders:
        series[name][day] += quantity
    lines = [f"{name},{START + timedelta(day)},{quantity}" for name, day, quantity in orders]
    assert figures(demand("\n".join(["item,date,quantity", *lines]))) == fitted(series)


def test_steady_demand_seldom_draws_a_warning():
    random = np.random.default_rng(1)
    smooth = {f"S{n}": random.poisson(20, 400) for n in range(20)}
    lumpy = {f"L{n}": random.poisson(0.3, 400) * random.integers(1, 50, 400) for n in range(20)}
    assert daily(**smooth, **lumpy).warnings == []


@pytest.mark.parametrize(
    ("mean", "words"),
    [
        (lambda day: 20 + day / 36.5, ["trend", "'X' (+6"]),
        (lambda day: np.where(day % 7 < 5, 30, 0), ["seasonal", "day of the week"]),
        (lambda day: 30 + 10 * np.cos(day * 2 * np.pi / 365), ["seasonal", "month of the year"]),
    ],
)
def test_a_trend_or_season_is_named_with_its_item_alone(mean, words):
    random = np.random.default_rng(2)
    result = daily(X=random.poisson(mean(np.arange(730))), steady=random.poisson(30, 730))
    assert len(result.warnings) == 1
    assert warned(result, "'X'", *words)
    assert not warned(result, "'steady'")


def test_thin_data_is_called_so():
    assert warned(daily(A=[1, 2, 3]), "short, 3 days")
    assert warned(daily(A=[5] * 60, B=[0] * 59 + [9]), "fewer than 5 days", "'B'")
    assert warned(demand("item,date,qty\nA,2016-01-05,1\nA,2026-01-05,1\n"), "stray date")
    single = daily(A=[7])
    assert figures(single) == {"A": (7, 0)}
    assert warned(single, "no deviation")


def test_a_german_goods_issue_export_gives_its_stated_days():
    export = (
        "Umsatz Januar 2026;;;\n;;;\nMaterial; Menge ;Werk;Buchungsdatum\n000471;-1.250,5;W1;05.01.2026\n"
        "000471;-749,5;W1;05.01.2026\nTür-7;-12;W1;06.01.2026\n000471;-1.000;W1;07.01.2026\n;;;\n"
        "Tür-7;-30;W1;08.01.2026\nSumme;-3.042;;\n"
    )
    result = demand(export.encode("cp1252"))
    assert figures(result) == fitted({"000471": [2000, 0, 1000, 0], "Tür-7": [0, 12, 0, 30]})
    assert result.reading.columns == {"item": "Material", "date": "Buchungsdatum", "quantity": "Menge"}


def test_supplygraph_gives_its_known_figures():
    result = demand(shared("files/supplygraph_sales_order.csv"))
    assert (len(result.items), result.reading.periods, result.time_unit) == (41, 221, "day")
    assert figures(result)["SOS008L02P"] == pytest.approx((399.407, 483.879), abs=5e-4)


def test_frepple_gives_all_its_orders_per_day():
    result = demand(shared("files/frepple_salesorder.xlsx"), where=["Location=*"])
    assert (result.reading.rows, result.time_unit, list(figures(result))) == (320, "day", ["Novak racket"])


def test_one_huge_order_is_named_and_can_be_capped_or_skipped():
    file = (CASES / "history_spike.csv").read_text()
    days = [int(line.rpartition(",")[2]) for line in file.splitlines()[1:]]
    usual = [size for size in days if size != 2000]
    (warning,) = demand(file).warnings
    assert [word for word in ("'a'", "2,000", "2026-04-05", "`outliers`") if word not in warning] == []
    assert figures(demand(file, outliers="cap")) == fitted({"a": [*usual, max(usual)]})
    assert figures(demand(file, outliers="skip")) == fitted({"a": usual})
    assert demand(file, outliers="keep").warnings == []


def test_a_stock_out_is_no_season_and_can_be_skipped():
    file = (CASES / "history_stockout.csv").read_text()
    sold = [int(line.rpartition(",")[2]) for line in file.splitlines() if line.startswith("gap")]
    (warning,) = demand(file).warnings
    assert [
        word for word in ("stock-out", "'gap' (60 days from 2026-03-06)", "`gaps`") if word not in warning
    ] == []
    assert figures(demand(file, gaps="skip"))["gap"] == fitted({"gap": sold})["gap"]
    items = "id,rate,holding_cost,lost_sale_cost\ngap,99,1,9"
    orders = problem("make_to_stock", items, file, gaps="skip").problem["demand_history"]["orders"]
    assert len(orders) == 182
    assert {order["quantity"] for order in orders} == set(sold)


def test_a_pause_that_comes_every_year_is_a_season():
    days = np.arange(1095)
    result = daily(X=np.random.default_rng(3).poisson(20 * (abs(days % 365 - 180) > 50)))
    assert (warned(result, "seasonal"), warned(result, "stock-out")) == (True, False)
