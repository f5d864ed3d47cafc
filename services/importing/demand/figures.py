"""A pivot table that has several figures for each period, such as a quantity and a value."""

from dataclasses import replace

from ...cell_text import Cell, listed, quoted, text_of
from ..cells.date_formats import is_plainly_date
from ..cells.numerals import is_number
from ..files.table import Table, is_units_row
from ..mapping.headers import DATE, QUANTITY, is_money

_MAX_TITLES = 12

Figures = dict[int, tuple[Cell, str]]
"""Column -> its period, and the name of its figure."""


def _in_two_rows(above: Table, table: Table) -> Figures:
    """A period stands over the first of its figures, or over each."""
    figures: Figures = {}
    period: Cell | None = None
    seen: set[str] = set()
    for column, header in enumerate(table.headers):
        if column < len(above.headers) and above.headers[column]:
            period = above.header_cells[column] if is_plainly_date(above.header_cells[column]) else None
            seen.clear()
        if header in seen:  # Odoo's last columns are totals, with nothing above them.
            period = None
        seen.add(header)
        if period is not None and header:
            figures[column] = period, header
    return figures


def _in_one_row(table: Table) -> Figures:
    """As in `Jan 2026 Qty` or `Qty 2026-01`."""
    figures: Figures = {}
    for column, header in enumerate(table.headers):
        words = header[:80].split()
        cuts = [(" ".join(words[:at]), " ".join(words[at:])) for at in range(1, min(len(words), 6))]
        for period, name in [*cuts, *(cut[::-1] for cut in cuts)]:
            if name[0].isalpha() and not name[-1].isdigit() and is_plainly_date(period):
                figures[column] = period, name
    return figures


def quantities_by_period(tables: list[Table], wanted: str | None) -> tuple[Table, list[int]] | None:
    """The table with its columns of quantities named by their periods, and those columns.

    `wanted` is the caller's name for the figure.
    """
    for position, table in enumerate(tables[:_MAX_TITLES]):
        if any(is_number(cell) or is_plainly_date(cell) for cell in table.header_cells[:300]):
            continue
        if any(map(DATE.is_sure, table.headers[:300])):
            return None
        stacked = _in_two_rows(tables[position - 1], table) if position else {}
        figures = {c: each for c, each in (stacked or _in_one_row(table)).items() if _has_numbers(table, c)}
        names = list(dict.fromkeys(name for _, name in figures.values()))
        count = len({period for period, _ in figures.values()})
        # Weekdays or units may stand beside dates too.
        is_named = wanted or any(QUANTITY.rank(name) is not None for name in names)
        if count < 2 or len(figures) != count * len(names) or not is_named or is_units_row(names):
            continue
        name = _chosen(table, names, wanted)
        periods = {column: period for column, (period, each) in figures.items() if each == name}
        cells = list(table.header_cells)
        for column, cell in enumerate(tables[position - 1].header_cells[: min(figures)] if stacked else ()):
            cells[column] = cells[column] or cell
        for column in range(min(figures), len(cells)):
            if _has_numbers(table, column):  # The layout passes over totals without a word.
                cells[column] = periods.get(column, "Total")
        return replace(table, renamed=cells), list(periods)
    return None


def _has_numbers(table: Table, column: int) -> bool:
    cells = table.sampled(column)
    return not cells or any(map(is_number, cells))


def _chosen(table: Table, names: list[str], wanted: str | None) -> str:
    if wanted is not None:
        fitting = [name for name in names if name.casefold() == text_of(wanted).casefold()]
    else:
        fitting = [name for name in names if not is_money(name)]
        if fitting[1:]:
            fitting = [name for name in fitting if QUANTITY.rank(name) is not None]
            fitting = [name for name in fitting if QUANTITY.is_sure(name)] or fitting
    if len(fitting) != 1:
        cause = f"each period has the figures {listed(names, limit=20)}"
        raise table.source.ask_for("quantity_column", cause, "to the one that is demand")
    if others := [name for name in names if name != fitting[0]]:
        table.source.warnings.append(
            f"Of each period's figures, {quoted(fitting[0])} was used, not {listed(others)}. "
            "Set `quantity_column` to change that."
        )
    return fitting[0]
