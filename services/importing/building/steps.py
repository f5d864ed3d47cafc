"""Gives the rows of an item's earlier steps to items of their own."""

import re
from collections.abc import Collection
from dataclasses import replace

from lotmodels.revising.routings import Routing, in_order, routing_of

from ...kinds.importer import ItemRow
from ...spreadsheets.cell_text import listed, quoted
from ..cells.names import Names
from ..cells.words import words_of
from ..mapping.item_columns import columns_of
from ..source import Source

_WAITS = ("wait_hours", "wait_periods")
_SETUPS = ("setup_time", "setup_cost")


def with_alternatives(rows: list[ItemRow], machines: Collection[str]) -> list[ItemRow]:
    """With a row for each further machine that a row names, unless that has one of its own."""
    names = Names([*machines, *(row.values["machine"] for row in rows if "machine" in row.values)])
    own = {(row.id, row.values.get("step"), row.values.get("machine")) for row in rows}
    further = [
        replace(row, values=row.values | {"machine": machine})
        for row in rows
        if (text := row.values.get("alternative_machines"))
        for name in filter(None, [text] if names.find(text) else re.split(r" *[,;] *", text))
        if (row.id, row.values.get("step"), machine := names.find(name) or name) not in own
    ]
    return rows + further


def step_key(name: str) -> str:
    """The same for `0010 Fill` and `10 fill.`."""
    return " ".join(word.lstrip("0") or "0" for word in words_of(name)) or name


def _routings(source: Source, rows: list[ItemRow]) -> dict[str, Routing]:
    steps: dict[str, dict[str, int]] = {}
    for row in sorted(rows, key=lambda row: row.row):
        if row.values.keys() & {"machine", "rate", "unit_time"}:
            steps.setdefault(row.id, {}).setdefault(row.values.get("step", ""), row.row)
    for item, own in steps.items():
        if "" in own and len(own) > 1:
            raise source.refusal(f"row {own['']} names no step, as others of {quoted(item)} do; fill it in")
    return {
        item: routing_of(item, in_order(own))
        for item, own in steps.items()
        if len(own) > 1 or (source.is_verbatim and "" not in own)
    }


def rows_by_step(source: Source, rows: list[ItemRow], kind: str) -> tuple[list[ItemRow], dict[str, Routing]]:
    """Also returns the routings, by item. `source` is the table that has the machines.

    What a row says of the item stays the item's. A wait follows the row's step, unless the item table
    repeats it in every row.
    """
    spellings: dict[tuple[str, str], str] = {}
    for row in (each for each in rows if "step" in each.values and not source.is_verbatim):
        row.values["step"] = spellings.setdefault((row.id, step_key(row.values["step"])), row.values["step"])
    routings, known = _routings(source, rows), columns_of(kind)
    waits: dict[tuple[str, str], set[float | None]] = {}
    # With a column of rates for each machine, the first of a row's entries has its other fields.
    for row in {each.row: each for each in reversed(rows)}.values() if source.table == "items" else ():
        for name in _WAITS:
            waits.setdefault((row.id, name), set()).add(row.values.get(name))
    own, further = [], []
    for row in rows:
        routing = routings.get(row.id, {})
        if (step := routing.get(row.values.get("step", ""), row.id)) != row.id:
            of_step = {name for name in row.values if known[name].owner != "item"}
            of_step |= {name for name in _WAITS if len(waits.get((row.id, name), ())) != 1}
            values = {name: value for name, value in row.values.items() if name in of_step}
            further.append(replace(row, id=step, values=values))
            row = replace(row, values={name: row.values[name] for name in row.values.keys() - of_step})
        elif "step" not in row.values and (setups := {n: row.values[n] for n in _SETUPS if n in row.values}):
            further += [replace(row, id=name, values=setups) for name in routing.values() if name != row.id]
        own.append(row)
    if (
        several := [item for item, routing in routings.items() if len(routing) > 1]
    ) and not source.is_verbatim:
        shown = [f"{quoted(item)} ({', '.join(routings[item])})" for item in several]
        source.notes.append(f"Made in several steps, in this order: {listed(shown, str)}.")
    return own + further, routings
