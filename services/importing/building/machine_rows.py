"""Sorts the rows of an item table by machine, and says where machines may have been merged."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from ...cell_text import listed, quoted, text_of
from ...kinds.importer import ItemRow
from ..cells.names import Names
from ..cells.words import words_of
from ..mapping.item_columns import MACHINE_WORDS, looks_like_machine
from ..plant.item_table import ItemTable
from ..source import Source


def joined_rows(items: ItemTable, rates: ItemTable | None, machines: Sequence[str]) -> list[ItemRow]:
    """The rows of both tables, with each item and each of the listed `machines` spelt one way."""
    rows, known = list(items.records), Names(machines)
    if rates is not None:
        ids = Names(row.id for row in rows)
        rows += [replace(row, id=name) for row in rates.records if (name := ids.find(row.id))]
        if unknown := list(dict.fromkeys(row.id for row in rates.records if not ids.find(row.id))):
            items.table.source.warnings.append(
                f"In {rates.table.source.title} but not in the item table, so left out: {listed(unknown)}."
            )
    for row in rows:
        if name := row.values.get("machine"):
            row.values["machine"] = known.find(name) or name
    return rows


def rows_by_machine(source: Source, rows: Sequence[ItemRow], kind: str) -> dict[str | None, list[ItemRow]]:
    """For a kind that plans one machine: the rows of each, which then name none."""
    made_on: dict[str, str] = {}
    for row in rows:
        if (name := row.values.get("machine")) and made_on.setdefault(row.id, name) != name:
            raise source.ask_for(
                "column",
                f"{quoted(row.id)} is made on both {quoted(made_on[row.id])} and {quoted(name)}, and {kind} "
                "plans each machine apart; keep one for each item, choose rows with `where`, or use "
                "production_plan. If that column holds no machines",
                "to machine=",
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


def unused_machine_column(items: ItemTable, also_used: Collection[int]) -> str:
    """A sentence on a column that may tell machines apart, and was not read; or nothing."""
    table = items.table
    for column, header in enumerate(table.headers[:300] if "machine" not in items.columns else ()):
        values = sorted(set(map(text_of, table.sampled(column))))
        if column in {*items.used, *also_used} or len(values) < 2:
            continue
        if MACHINE_WORDS & set(words_of(header)) or all(map(looks_like_machine, values)):
            return (
                f"All items are taken to share one machine, though the column {quoted(table.label(column))} "
                f"holds {listed(values)}. If those are machines, set `items_column` to "
                f"{quoted('machine=' + table.label(column))}."
            )
    return ""
