"""Sorts the rows of an item table by machine."""

from collections.abc import Sequence
from dataclasses import replace

from lotmodels.core.errors import InvalidInputError

from ...kinds.importer import ItemRow
from ...spreadsheets.cell_text import listed, quoted
from ..cells.names import Names
from ..source import Source


def joined_rows(
    items: list[ItemRow], rates: list[ItemRow], machines: Sequence[str], warnings: list[str]
) -> list[ItemRow]:
    """The rows of both tables, with each item and each of the listed `machines` spelt one way."""
    known, ids = Names(machines), Names(row.id for row in items)
    rows = items + [replace(row, id=name) for row in rates if (name := ids.find(row.id))]
    if unknown := list(dict.fromkeys(row.id for row in rates if not ids.find(row.id))):
        warnings.append(f"In the table of rates but not in the item table, so left out: {listed(unknown)}.")
    for row in rows:
        if name := row.values.get("machine"):
            row.values["machine"] = known.find(name) or name
    return rows


def rows_by_machine(source: Source, rows: Sequence[ItemRow], kind: str) -> dict[str | None, list[ItemRow]]:
    """For a kind that plans one machine: the rows of each, which then name none."""
    made_on: dict[str, str] = {}
    for row in rows:
        if (name := row.values.get("machine")) and made_on.setdefault(row.id, name) != name:
            raise InvalidInputError(
                "items_column",
                f"{quoted(row.id)} is made on both {quoted(made_on[row.id])} and {quoted(name)}, and {kind} "
                "plans each machine apart; keep one for each item, choose rows with `where`, or use "
                "production_plan. If that column holds no machines, set `items_column` to machine=",
            )
    if not made_on:
        return {None: list(rows)}
    groups: dict[str | None, list[ItemRow]] = {}
    for row in rows:
        if row.id in made_on:
            values = {name: value for name, value in row.values.items() if name != "machine"}
            groups.setdefault(made_on[row.id], []).append(replace(row, values=values))
    if nowhere := list(dict.fromkeys(row.id for row in rows if row.id not in made_on)):
        source.warnings.append(f"These items have no machine, and were left out: {listed(nowhere)}.")
    return groups


def rows_by_line(rows: Sequence[ItemRow]) -> dict[str | None, list[ItemRow]]:
    """For machines in series: the rows of each line, if the items fall into lines that share no machine."""
    routes: dict[str, dict[str, None]] = {row.id: {} for row in rows}
    for row in rows:
        routes[row.id] |= {row.values["machine"]: None} if "machine" in row.values else {}
    lines = {frozenset(route): " + ".join(route) for route in reversed(routes.values())}
    if len(lines) == 1 or not all(lines) or sum(map(len, lines)) > len(frozenset[str]().union(*lines)):
        return {None: list(rows)}
    groups: dict[str | None, list[ItemRow]] = {}
    for row in rows:
        groups.setdefault(lines[frozenset(routes[row.id])], []).append(row)
    return groups
