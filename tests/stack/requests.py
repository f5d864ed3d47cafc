"""Small requests, for whatever needs some run or other."""

import json
from pathlib import Path

ROOT = Path(__file__).parents[2]


def example(name):
    return json.loads((ROOT / "examples" / f"{name}.json").read_text())


def problem():
    """Case 2 of Adacher and Cassandras."""
    return example("make_to_order/basic")["problem"]


def lots(a, b, c):
    return {"lot_sizes": {"M1": {"A": a, "B": b, "C": c}}}


def tiny(**fields):
    return {"problem": problem(), "budget": {"evaluations": 5, "seconds": 10}, **fields}


def lasting(seconds, **fields):
    """Uses all of its time: stochastic comparison never knows that it is done."""
    algorithm = {"name": "stochastic_comparison"}
    return {"problem": problem(), "algorithm": algorithm, "budget": {"seconds": seconds}, **fields}


def soap(quantity):
    """A production plan with one firm order. No more than 700 can be made for it."""
    return {
        "kind": "production_plan",
        "periods": 2,
        "items": [{"id": "soap", "demand": [{"period": 1, "quantity": quantity}]}],
        "machines": [{"id": "M", "hours": 8, "operations": {"soap": {"rate": 100, "setup_time": 1}}}],
    }
