"""A plant's views: its result, its tables and its what-ifs, with 150 items and on `care-P7`."""

from collections.abc import Iterator

from tests.stack.service import Client
from tests.user.made_up import stock_files

from ..production_plan.plants import LINES, Problem, plant
from .measure import View

_STOCK = LINES.parents[1] / "cases" / "plants" / "stock-150-items.json"
_ROW = ".tabulator-row"


def _plants(client: Client) -> Iterator[tuple[str, Problem]]:
    files = {name: (f"{name}.csv", text) for name, text in stock_files(150, days=182).items()}
    form = {"kind": "make_to_stock", "erp": "odoo", "fill_rate": 98}
    yield (
        "150 items with history",
        client.post("/v1/imports/problem", files=files, data=form).json()["problem"],
    )
    for name, source in (("stock-150-items", str(_STOCK)), ("care-P7", "care-P7")):
        if problem := plant(source):
            yield name, problem


def views(client: Client) -> Iterator[View]:
    yield View("start", "#/", ("openapi.json", "v1/examples"), ".questions")
    for name, problem in _plants(client):
        path, address, is_plan = f"v1/problems/{name}", f"#/plants/{name}", "machines" in problem
        options = {"budget": {"seconds": 3}, **({} if is_plan else {"algorithm": {"name": "base_stock"}})}
        for holding_cost in (0.05, 0.5):  # The second result says what changed.
            problem["items"][0]["holding_cost"] = holding_cost
            client.put(f"/{path}", json={"problem": problem}).raise_for_status()
            run = client.solve(options, f"/{path}/runs")["id"]
        setups = "machines/*/changeover_times/*/*" if is_plan else "items/*/setup_time"
        scenarios = [{"name": "Setups halved", "changes": [{"path": setups, "multiply": 0.5}]}]
        what_if = client.post(f"/{path}/what-ifs?wait=100", json={"scenarios": scenarios, **options}).json()
        result, tables = (
            (path, f"v1/runs/{run}", f"v1/runs/{run}/request"),
            (path, f"page/tables/{name}?version=2"),
        )
        yield View(
            f"{name}: result", address, result, ".timeline" if is_plan else f"[aria-label=Levels] {_ROW}"
        )
        yield View(f"{name}: data", f"{address}/data", tables, _ROW)
        for table in ("Orders", "Rates and setups", "Changeovers") if is_plan else ("Changeovers",):
            yield View(f"{name}: {table}", f"{address}/data", tables, f"[aria-label='{table}'] {_ROW}", table)
        for tab, ready in (("what-ifs", ".scenario"), ("repeat", "[type=time]"), ("history", _ROW)):
            yield View(f"{name}: {tab}", f"{address}/{tab}", (path,), ready)
        runs = [f"v1/runs/{row['run_id']}" for row in what_if["rows"]]
        yield View(f"{name}: comparison", f"#/what-ifs/{what_if['id']}", (path, *runs), ".comparison")
    yield View("plants", "#/plants", ("v1/problems",), _ROW)
