"""A plant with three levels, and a plan for it that can be followed by hand."""


def sauce_plant(sauce="sauce"):
    """Sauce is cooked, filled into jars and sleeved. Sleeves are bought, and soup stands apart."""
    shifts = [{"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "14:00"}]
    orders = [
        {"id": "SO-1", "due": "2027-03-04", "quantity": 400},
        {"id": "SO-2", "due": "2027-03-05", "quantity": 200},
    ]
    terms = {"lead_periods": 2, "supplier": "Printer", "unit_cost": 0.1, "order_cost": 20}
    return {
        "kind": "production_plan",
        "periods": 5,
        "calendar": {"start": "2027-03-01T00:00", "shifts": shifts},
        "items": [
            {"id": "jar", "step": "Sleeve", "components": {"jar (Fill)": 1, "sleeve": 1}, "demand": orders},
            {"id": sauce, "max_inventory": 400, "holding_cost": 0.1},
            {"id": "sleeve", "initial_inventory": 100, "purchase": terms},
            {"id": "soup", "demand": [{"due": "2027-03-05", "quantity": 300}]},
            {"id": "jar (Fill)", "step": "Fill", "step_of": "jar", "components": {sauce: 0.5}},
        ],
        "machines": [
            {"id": "Kettle", "operations": {sauce: {"rate": 50, "batch": True}, "soup": {"rate": 50}}},
            {"id": "Filler", "operations": {"jar (Fill)": {"rate": 100}}},
            {"id": "Sleever", "operations": {"jar": {"rate": 100}}},
        ],
    }


def sauce_plan(sauce="sauce"):
    lots = [
        ("Kettle", sauce, 1, 300),
        ("Kettle", "soup", 3, 300),
        ("Filler", "jar (Fill)", 2, 600),
        ("Sleever", "jar", 3, 600),
    ]
    return {
        "lots": [dict(zip(("machine", "item", "period", "quantity"), lot, strict=True)) for lot in lots],
        "purchases": [{"item": "sleeve", "period": 1, "quantity": 500}],
    }
