"""Takes a problem apart into flat records, a list for each table, and puts it together again.

A record keeps the fields that no column shows, and what belongs to no table stays in `rest`.
"""

from dataclasses import dataclass, field
from typing import Any

from lotmodels.revising.routings import Routing, link, unlink_for_tables
from lotmodels.revising.rows import PIN_LISTS

from ...kinds.importer import Fields
from ..mapping.item_columns import fields_of

SETTING_PARTS = ("calendar", "working_week", "ordering")
"""The problem's objects whose fields stand among the settings, as `calendar.start` does."""
ORDER_LISTS = {"orders": "demand", "receipts": "receipts"}
PAIR_TABLES = {
    "changeovers": {
        "time": "changeover_times",
        "cost": "changeover_costs",
        "forbidden": "forbidden_changeovers",
    },
    "family_changeovers": {"time": "family_changeover_times", "cost": "family_changeover_costs"},
}
"""Table -> column -> the field that holds it, by the item before and the next."""

Place = tuple[str, int]
"""A table, and a record's position in it."""


@dataclass
class Parts:
    rest: Fields
    tables: dict[str, list[Fields]]
    routings: dict[str, Routing]
    """By item. The rates and the bills name an item and its step, in place of the step's own id."""


def _taken(owner: Fields, name: str) -> Any:
    """An empty or null field stays where it is, so that it comes back as it was."""
    return owner.pop(name) if owner.get(name) else {}


def _pairs(owner: Fields, fields: dict[str, str]) -> list[Fields]:
    pairs: dict[tuple[str, str], Fields] = {}
    for column, name in fields.items():
        for origin, row in _taken(owner, name).items():
            for target in row:
                pair = pairs.setdefault((origin, target), {"from": origin, "to": target})
                pair[column] = True if column == "forbidden" else row[target]
    return list(pairs.values())


def take_apart(problem: Fields) -> Parts:
    rest = {name: dict(value) if isinstance(value, dict) else value for name, value in problem.items()}
    items, machines = (list(map(dict, rest.pop(name, []))) for name in ("items", "machines"))
    by_id = {item["id"]: item for item in items}
    routings = unlink_for_tables(
        by_id, {item for machine in machines for item in machine.get("operations") or ()}
    )
    steps = {
        name: {"item": item, "step": step} for item, each in routings.items() for step, name in each.items()
    }
    items = [_without(item, "step", "step_of") if name in steps else item for name, item in by_id.items()]
    tables: dict[str, list[Fields]] = {"machines": machines}
    for table, name in ORDER_LISTS.items():
        tables[table] = [{"item": item["id"], **order} for item in items for order in _taken(item, name)]
    operations = [
        (item, each["id"], own) for each in machines for item, own in _taken(each, "operations").items()
    ]
    places = {name: at for at, name in enumerate(steps)}
    tables["rates"] = [
        steps.get(item, {"item": item}) | {"machine": machine, **operation}
        for item, machine, operation in sorted(operations, key=lambda each: places.get(each[0], -1))
    ]
    tables["bills"] = [
        steps.get(item["id"], {"item": item["id"]}) | {"component": component, "quantity": units}
        for item in items
        for component, units in _taken(item, "components").items()
    ]
    tables["suppliers"] = [
        {"item": item["id"], **terms} for item in items if (terms := _taken(item, "purchase"))
    ]
    # An earlier step has a row only for what is its own, such as a stock or a wait.
    earlier = steps.keys() - routings.keys()
    items = [_without(item, "components") if item["id"] in steps else item for item in items]
    tables["items"] = [item for item in items if item["id"] not in earlier or len(item) > 1]
    on_machines = [({"machine": machine["id"]}, machine) for machine in machines]
    for table, fields in PAIR_TABLES.items():
        tables[table] = [
            key | pair for key, owner in [({}, rest), *on_machines] for pair in _pairs(owner, fields)
        ]
    workers = [({}, rest.get("calendar") or {}), *on_machines]
    tables["shifts"] = [
        key | shift | mark
        for key, owner in workers
        for name, mark in (("shifts", {}), ("overtime_shifts", {"overtime": True}))
        for shift in _taken(owner, name)
    ]
    tables["holidays"] = [key | closure for key, owner in workers for closure in _taken(owner, "closures")]
    tables["pins"] = [pin for name in PIN_LISTS for pin in _taken(rest, name)]
    settings = {
        f"{part}.{name}": value for part in SETTING_PARTS for name, value in _taken(rest, part).items()
    }
    plain = [name for name, value in rest.items() if name != "kind" and not isinstance(value, dict)]
    shown = [name for name in plain if name not in PIN_LISTS]
    tables["settings"] = [settings | {name: rest.pop(name) for name in shown}]
    return Parts(rest, tables, routings)


@dataclass
class Assembly:
    """A problem, and where its values came from."""

    problem: Fields
    places: dict[str, tuple[Place, str | None]] = field(default_factory=dict)
    """A path as validation errors have it -> its record, and its column if the path is that of one cell."""

    def _entry(self, owner: Fields, name: str, empty: Any) -> Any:
        if not owner.get(name):
            owner[name] = empty
        return owner[name]

    def append(self, owner: tuple[str, Fields], name: str, entry: Fields, place: Place) -> tuple[str, Fields]:
        entries = self._entry(owner[1], name, [])
        path = f"{owner[0]}.{name}.{len(entries)}"
        self.places[path] = place, None
        entries.append(entry)
        return path, entry

    def put(
        self, owner: tuple[str, Fields], keys: list[str], value: Any, place: Place, column: str | None
    ) -> None:
        node = owner[1]
        for key in keys[:-1]:
            node = self._entry(node, key, {})
        node[keys[-1]] = value
        self.places[".".join([owner[0], *keys])] = place, column

    def calendar(self) -> tuple[str, Fields]:
        return "problem.calendar", self._entry(self.problem, "calendar", {})


def _without(record: Fields, *names: str) -> Fields:
    return {name: value for name, value in record.items() if name not in names}


def put_together(parts: Parts) -> Assembly:
    """Every record must name items and machines that exist."""
    whole, tables = Assembly(dict(parts.rest)), parts.tables
    plant = "problem", whole.problem

    def placed(table: str) -> list[tuple[Place, Fields]]:
        return [((table, at), record) for at, record in enumerate(tables[table])]

    for place, settings in placed("settings"):
        whole.places["problem"] = place, None
        for name, value in settings.items():
            whole.put(plant, name.split("."), value, place, name)
    items, machines = (
        {record["id"]: whole.append(plant, table, dict(record), place) for place, record in placed(table)}
        for table in ("items", "machines")
    )
    for name in (each for routing in parts.routings.values() for each in routing.values()):
        if name not in items:
            items[name] = whole.append(plant, "items", {"id": name}, ("settings", 0))

    def id_of(record: Fields) -> str:
        """A component without a step goes in at the first."""
        routing = parts.routings.get(record["item"], {"": record["item"]})
        return routing.get(record.get("step", "")) or next(iter(routing.values()))

    for place, line in placed("bills"):
        owner = items[id_of(line)]
        earlier, units = (owner[1].get("components") or {}).get(line["component"]), line["quantity"]
        are_numbers = isinstance(earlier, int | float) and isinstance(units, int | float)
        whole.put(
            owner,
            ["components", line["component"]],
            earlier + units if are_numbers else units,
            place,
            "quantity",
        )
    for place, terms in placed("suppliers"):
        whole.put(items[terms["item"]], ["purchase"], _without(terms, "item"), place, None)
    for table, name in ORDER_LISTS.items():
        for place, order in placed(table):
            whole.append(items[order["item"]], name, _without(order, "item"), place)
    for place, rate in placed("rates"):
        operation = _without(rate, "item", "step", "machine")
        whole.put(machines[rate["machine"]], ["operations", id_of(rate)], operation, place, None)
    for table, fields in PAIR_TABLES.items():
        for place, pair in placed(table):
            owner = machines[pair["machine"]] if "machine" in pair else plant
            for column in [each for each in fields if each != "forbidden" and each in pair]:
                whole.put(owner, [fields[column], pair["from"], pair["to"]], pair[column], place, column)
            if pair.get("forbidden"):
                barred = (owner[1].get(fields["forbidden"]) or {}).get(pair["from"], [])
                whole.put(
                    owner, [fields["forbidden"], pair["from"]], [*barred, pair["to"]], place, "forbidden"
                )
    for table in ("shifts", "holidays"):
        for place, span in placed(table):
            name = (
                "closures" if table == "holidays" else "overtime_shifts" if span.get("overtime") else "shifts"
            )
            owner = machines[span["machine"]] if "machine" in span else whole.calendar()
            whole.append(owner, name, _without(span, "machine", "overtime"), place)
    for place, pin in placed("pins"):
        whole.append(plant, "pinned_lots" if "machine" in pin else "pinned_batches", pin, place)
    if parts.routings:
        linked = {name: item for name, (_, item) in items.items()}
        for routing in parts.routings.values():
            link(linked, routing)
        whole.problem["items"] = list(linked.values())
    if "machines" in fields_of(parts.rest["kind"], "problem"):
        whole.problem.setdefault("machines", [])
    return whole
