"""Small plans whose times and costs can be worked out by hand, and ways to read a schedule's canvas."""

from playwright.sync_api import expect

WEEKDAYS = ["mon", "tue", "wed", "thu", "fri"]


def jam_plant(jam="jam"):
    """Two lines from Friday to Tuesday, with a lunch break. The clocks go forward on the Sunday."""
    shifts = [{"days": WEEKDAYS, "start": a, "end": b} for a, b in (("06:00", "10:00"), ("11:00", "15:00"))]
    operation = {"rate": 100, "setup_time": 1, "setup_cost": 50}
    return {
        "kind": "production_plan",
        "periods": 5,
        "calendar": {"start": "2027-03-26T00:00", "time_zone": "Europe/Berlin", "shifts": shifts},
        "items": [
            {
                "id": jam,
                "holding_cost": 0.1,
                "demand": [{"id": "SO-1", "due": "2027-03-29", "quantity": 200}],
            },
            {
                "id": "honey",
                "backorder_cost": 0.5,
                "safety_stock": 40,
                "safety_stock_cost": 0,
                "demand": [{"id": "SO-2", "due": "2027-03-26", "quantity": 400}],
            },
        ],
        "machines": [
            {"id": "L1", "operations": {jam: operation, "honey": operation}},
            {"id": "L2", "operations": {jam: operation}},
        ],
    }


def jam_plan(jam="jam"):
    """Costs 100 in setups, 60 for holding the jam over three nights, and 600 for honey that is as late."""
    return {
        "lots": [
            {"machine": "L1", "item": jam, "period": 1, "quantity": 200},
            {"machine": "L1", "item": "honey", "period": 4, "quantity": 400},
        ]
    }


def paint_plant():
    """Hour by hour from 22:00. At 02:00 the clocks go to 03:00, and at 06:00 work stops for an hour."""
    item = {"units_per_period": 10, "setup_periods": 1, "setup_cost": 5, "holding_cost": 0.1}
    return {
        "kind": "dated_demand",
        "periods": 12,
        "calendar": {"start": "2027-03-27T22:00", "period_minutes": 60, "time_zone": "Europe/Berlin"},
        "unavailable_periods": [8],
        "items": [
            {"id": "white", **item, "demand": [{"id": "W", "due": "2027-03-28T05:00Z", "quantity": 20}]},
            {"id": "red", **item, "lateness_cost": 1, "demand": [{"id": "R", "period": 4, "quantity": 20}]},
        ],
    }


# Out of order, as a planner may write it.
PAINT_PLAN = {
    "batches": [{"item": "red", "start": 5, "periods": 2}, {"item": "white", "start": 2, "periods": 2}]
}


def open_plan(page, client, problem, plan, stored_as=None):
    request = {"start": plan, "algorithm": {"name": "evaluate"}, "budget": {"evaluations": 100}}
    if stored_as:
        client.put(f"/v1/problems/{stored_as}", json={"problem": problem}).raise_for_status()
        run = client.solve(request, f"/v1/problems/{stored_as}/runs")
    else:
        run = client.solve({**request, "problem": problem})
    page.goto(f"/#/runs/{run['id']}")
    expect(page.locator(".schedule .plot")).to_have_attribute("aria-busy", "false")
    return run


def open_tab(page, name):
    page.get_by_role("tab", name=name).click()
    expect(page.locator(".schedule .plot[aria-busy=true]")).to_have_count(0)


_DRAWN = """(plot) => {
  plot.scrollIntoView({ block: "start" });
  const origin = plot.getBoundingClientRect();
  return echarts.getInstanceByDom(plot).getZr().storage.getDisplayList(true).map((each) => {
    const box = each.getBoundingRect().clone();
    if (each.transform) box.applyTransform(each.transform);
    const { text, fill, opacity } = each.style, x = origin.x + box.x, y = origin.y + box.y;
    return { type: each.type, text, fill, opacity, x, y, width: box.width, height: box.height };
  });
}"""


def drawn(page, kind):
    """What ECharts has drawn of a kind, such as "rect", each with its box in the window."""
    everything = page.locator(".schedule .plot").evaluate(_DRAWN)
    return [each for each in everything if each["type"] == kind and each["fill"]]


def texts(page):
    return [each["text"] for each in drawn(page, "tspan")]


def middle(box):
    return box["x"] + box["width"] / 2, box["y"] + box["height"] / 2


def spot(page, text):
    """The middle of the first such text."""
    return middle(next(each for each in drawn(page, "tspan") if each["text"] == text))


def cells(rows):
    return rows.evaluate_all(
        "(rows) => rows.map((row) => [...row.children].map((td) => td.textContent.trim()).filter(Boolean))"
    )


def listed(page):
    """The shop-floor list of the first machine."""
    open_tab(page, "Shop-floor list")
    return cells(page.locator(".schedule .floor-list tbody tr"))
