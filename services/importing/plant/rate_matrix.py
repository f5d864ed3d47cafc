"""An item table with a column of rates for each machine."""

import re
from collections.abc import Collection

from ...cell_text import text_of
from ..cells.names import Names
from ..cells.numerals import is_blank
from ..cells.units import TIME_WORDS
from ..cells.words import words_of
from ..files.table import Table
from ..mapping.header_units import FROM_BRACKET, PER
from ..mapping.headers import is_money, mentions_total
from ..mapping.item_columns import looks_like_machine


def machine_named(header: str) -> str:
    """`Line 1`, of `Rate Line 1 (pcs/h)`."""
    name = FROM_BRACKET.sub("", header[:200]).strip()
    return re.sub(r"^(rate|speed)\b[ :_-]*(on )?|[ _-]+(rate|speed)$", "", name, flags=re.IGNORECASE) or name


def is_time_per_unit(unit: str) -> bool:
    """`(min/pc)` or `(s)`, but not `(pcs/h)`."""
    return any(word in TIME_WORDS for word in words_of(re.split(PER, unit.casefold())[0]))


def rate_columns(
    table: Table, taken: Collection[int], machines: Names, is_rate_sheet: bool
) -> dict[str, int]:
    """Machine -> its column. On a sheet of rates, any column of figures is a machine's."""
    found: dict[str, int] = {}
    for column, header in enumerate(table.headers[:300]):
        cells = [text_of(cell) for cell in table.sampled(column) if not is_blank(cell)]
        if column in taken or not header or (cells and not any(cell[0].isdigit() for cell in cells)):
            continue
        name = machine_named(header)
        is_plausible = is_rate_sheet and not is_money(header) and not mentions_total(header)
        is_machine = machines.find(name) or looks_like_machine(name) or is_plausible
        if is_machine and found.setdefault(machines.find(name) or name, column) != column:
            raise table.source.refusal(f"two columns are for the machine {name!r}; keep one")
    return found
