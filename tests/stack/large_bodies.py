"""Large requests, good and bad, of about a given number of bytes."""

import json

from .requests import example

KINDS = ("make_to_order", "make_to_stock", "dated_demand", "flow", "production_plan")
_HOLE = "@hole@"


def compact(document):
    return json.dumps(document, separators=(",", ":")).encode()


def order_book(size, last=None):
    """A valid production plan. `last` replaces its last order."""
    per_item = size // 41 // 100
    orders = [{"period": 1 + n % 20, "quantity": 1000.00390625 + n % 8000} for n in range(per_item)]
    items = [{"id": f"I{n}", "holding_cost": 0.1, "backorder_cost": 1, "demand": orders} for n in range(100)]
    if last is not None:
        items[-1]["demand"] = [*orders[:-1], last]
    operations = {item["id"]: {"rate": 1e7, "setup_time": 0.5} for item in items}
    machines = [{"id": "L", "hours": 100, "operations": operations}]
    return {"kind": "production_plan", "periods": 20, "machines": machines, "items": items}


def filled(document, filling):
    return compact(document).replace(f'"{_HOLE}"'.encode(), filling)


def fillings(size):
    """Values that no field takes."""

    def listed(entry):
        return b"[" + (entry + b",") * (size // (len(entry) + 1)) + entry + b"]"

    return {
        "empty objects": listed(b"{}"),
        "empty lists": listed(b"[]"),
        "zeros": listed(b"0"),
        "short texts": listed(b'"ab"'),
        "nested lists": listed(b"[" * 20 + b"]" * 20),
        "lists of empty objects": listed(b"[" + b"{}," * 3000 + b"{}]"),
        "unknown keys": b"{" + b",".join(b'"%x":{}' % key for key in range(size // 12)) + b"}",
        "one wide text": b'"' + b"a" * size + "\N{FACTORY}".encode() + b'"',
        "cut off": listed(b"{}")[:-1],
    }


def _with_hole(kind, *path):
    request = node = example(f"{kind}/basic")
    for step in path[:-1]:
        node = node.setdefault(step, {}) if isinstance(node, dict) else node[step]
    node[path[-1]] = _HOLE
    return request


def holes():
    """(Method, path, name of the place, a request with a hole there), over the routes that take JSON."""
    places = [
        *((kind, *path) for kind in KINDS for path in (("problem", "items"), ("start",), ("algorithm",))),
        ("dated_demand", "problem", "items", 0, "demand"),
        ("dated_demand", "start", "batches"),
        ("production_plan", "problem", "items", 0, "demand"),
        ("production_plan", "problem", "machines", 0, "changeover_times", "x"),
        ("production_plan", "problem", "items", 0, "safety_stock"),
        ("dated_demand", "problem", "forbidden_changeovers", "white"),
        ("make_to_order", "problem", "machines", 0, "operations"),
        ("make_to_stock", "problem", "changeover_times"),
        ("flow", "colour"),
    ]
    for place in places:
        yield "POST", "/v1/runs", ".".join(map(str, place)), _with_hole(*place)
    small = example("flow/basic")["problem"]
    changes = [{"name": "x", "changes": [{"path": "items", "set": _HOLE}]}]
    yield "POST", "/v1/what-ifs", "scenarios", {"problem": small, "scenarios": _HOLE}
    yield "POST", "/v1/what-ifs", "set", {"problem": small, "scenarios": changes}
    yield "PUT", "/v1/problems/small", "items", {"problem": {**small, "items": _HOLE}}
    yield "PUT", "/v1/problems/small", "start", {"problem": small, "start": _HOLE}
    yield "PATCH", "/v1/problems/small", "items", {"problem": {"items": {"$add": _HOLE}}}
    yield "POST", "/v1/problems/small/runs", "start", {"start": {"lots": _HOLE}}
    yield "POST", "/v1/problems/small/what-ifs", "set", {"scenarios": changes}
    yield (
        "POST",
        "/v1/schedules",
        "algorithm",
        {"problem_id": "small", "cron": "0 0 * * *", "algorithm": _HOLE},
    )
    yield "POST", "/v1/webhooks", "url", {"url": _HOLE}
