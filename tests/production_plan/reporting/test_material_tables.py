import pytest

from lotmodels import solve
from tests.production_plan.sauce_plant import sauce_plan, sauce_plant


@pytest.fixture(scope="module")
def result():
    return solve(sauce_plant(), start=sauce_plan(), algorithm="evaluate")


def test_the_tables_lead_from_an_order_to_its_runs_and_purchases_and_back(result):
    tables = result.tables()
    [purchase] = tables["purchases"]
    assert [purchase[name] for name in ("supplier", "order_date", "cost")] == ["Printer", "2027-03-01", 70]
    pegs = [
        (peg["item"], peg["quantity"], peg["machine"] or peg["source"])
        for peg in tables["pegging"]
        if peg["order_id"] == "SO-2"
    ]
    assert sorted(pegs)[:3] == [
        ("jar", 200, "Sleever"),
        ("jar (Fill)", 200, "Filler"),
        ("sauce", 100, "Kettle"),
    ]
    bought = {peg["order_id"]: peg["quantity"] for peg in tables["pegging"] if peg["purchase"] == 0}
    assert (list(bought), sum(bought.values())) == (["SO-1", "SO-2"], pytest.approx(500))
    feeds = {(feed["parent"], feed["item"], feed["source"]): feed["quantity"] for feed in tables["feeds"]}
    assert (feeds["jar", "sleeve", "stock"], feeds["jar (Fill)", "sauce", "run"]) == (100, 300)
    assert {"item": "sauce", "parent": "jar (Fill)", "period": 2, "quantity": 300} in tables["uses"]


def test_the_plot_has_the_purchases_and_draws_an_items_steps_as_that_item(result):
    pyplot = pytest.importorskip("matplotlib.pyplot")
    lots, _, purchases, _ = result.plot(items=["jar", "sleeve"]).axes
    assert [len(each.get_paths()) for each in lots.collections] == [0, 2, 2]
    assert [text.get_text() for text in lots.get_legend().get_texts()] == ["Changeover", "jar"]
    [[bar]] = (each.get_paths() for each in purchases.collections)
    assert tuple(bar.get_extents().intervalx) == (0, 2)
    pyplot.close("all")
