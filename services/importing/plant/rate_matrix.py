"""An item table with a column of rates for each machine."""

import re

from ...kinds.registry import importer_of
from ...spreadsheets.cell_text import listed, quoted, text_of
from ..cells.names import Names
from ..cells.units import TIME_WORDS
from ..cells.words import key_of, keys, words_of
from ..files.sheet_names import SHEET_NAMES
from ..mapping.columns import ON_MACHINE, ColumnMap
from ..mapping.headers import QUANTITY, is_money, mentions_total
from ..mapping.item_columns import looks_like_machine
from ..mapping.time_units import FROM_BRACKET, PER


def machine_named(header: str) -> str:
    """`Line 1`, of `Rate Line 1 (pcs/h)`."""
    name = FROM_BRACKET.sub("", header[:200]).strip()
    return re.sub(r"^(rate|speed)\b[ :_-]*(on )?|[ _-]+(rate|speed)$", "", name, flags=re.IGNORECASE) or name


def is_time_per_unit(unit: str) -> bool:
    """`(min/pc)` or `(s)`, but not `(pcs/h)`."""
    return any(word in TIME_WORDS for word in words_of(re.split(PER, unit.casefold())[0]))


def map_rate_columns(columns: ColumnMap, kind: str, machines: Names) -> None:
    """For a table without a column of rates. In a table of rates, so is any figure that is nothing else."""
    table, source, importer = columns.table, columns.table.source, importer_of(kind)
    if {"machine", "unit_time", importer.rate_column} & columns.keys() or source.is_verbatim:
        return
    is_rate_table = source.table == "rates" or key_of(table.sheet.name or "") in SHEET_NAMES["rates"]
    found: dict[str, int] = {}
    for column in columns.free:
        header, cells = table.headers[column], table.values(column)
        if not header or (cells and not any(text_of(cell)[0].isdigit() for cell in cells)):
            continue
        name = machine_named(header)
        is_other = (
            is_money(header) or mentions_total(header) or key_of(name) in keys(f"quantity qty {QUANTITY}")
        )
        is_plausible = is_rate_table and not is_other and not columns.fields.fits(name).keys() - {"machine"}
        is_machine = machines.find(name) or looks_like_machine(name) or is_plausible
        if is_machine and found.setdefault(machines.find(name) or name, column) != column:
            raise source.refusal(f"two columns are for the machine {quoted(name)}; keep one")
    if found and importer.machines == "series":
        raise source.refusal(
            f"{listed(list(found))} seem to be machines, but {kind} does not read a column for each "
            "machine. Give a row for each item and machine, in routing order, with the columns machine and "
            "rate. If an item can be made on any one of them, use production_plan"
        )
    for name, column in found.items():
        if ON_MACHINE + name not in columns.decided:
            columns.take(ON_MACHINE + name, column)
