"""A pivot table that has several figures for each period, such as a quantity and a value."""

from dataclasses import replace

from ...spreadsheets.cell_text import Cell, listed, quoted, text_of
from ..cells.date_formats import is_plainly_date
from ..cells.numerals import is_number
from ..files.table import Table, is_units_row
from ..mapping.fields import Fit
from ..mapping.headers import is_money
from .fields import fit_of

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


def _above(table: Table) -> Table:
    return Table(table.source, table.sheet, max(table.position - 1, 0))


def figures_by_period(table: Table) -> Figures:
    """None unless the row is the header of such a table."""
    if any(
        is_number(cell) or is_plainly_date(cell) or fit_of(text_of(cell), "date") == Fit.SURE
        for cell in table.header_cells[:300]
    ):
        return {}
    found = _in_two_rows(_above(table), table) or _in_one_row(table)
    figures = {column: each for column, each in found.items() if _has_numbers(table, column)}
    names = list(dict.fromkeys(name for _, name in figures.values()))
    count = len({period for period, _ in figures.values()})
    # Weekdays or units may stand beside dates too.
    is_named = table.given.columns.get("quantity") or any(
        fit_of(name, "quantity") is not None for name in names
    )
    return (
        figures
        if count > 1 and len(figures) == count * len(names) and is_named and not is_units_row(names)
        else {}
    )


def quantities_by_period(table: Table) -> tuple[Table, list[int]] | None:
    """The table with its columns of quantities named by their periods, and those columns."""
    if not (figures := figures_by_period(table)):
        return None
    name = _chosen(table, list(dict.fromkeys(name for _, name in figures.values())))
    periods = {column: period for column, (period, each) in figures.items() if each == name}
    cells = list(table.header_cells)
    for column, cell in enumerate(_above(table).header_cells[: min(figures)]):
        cells[column] = cells[column] or cell
    for column in range(min(figures), len(cells)):
        if _has_numbers(table, column):  # The layout passes over totals without a word.
            cells[column] = periods.get(column, "Total")
    renamed = replace(table, renamed=cells)
    renamed.signature, renamed.given = table.signature, table.given
    return renamed, list(periods)


def _has_numbers(table: Table, column: int) -> bool:
    cells = table.sampled(column)
    return not cells or any(map(is_number, cells))


def _chosen(table: Table, names: list[str]) -> str:
    if wanted := table.given.columns.get("quantity"):
        fitting = [name for name in names if name.casefold() == text_of(wanted).casefold()]
    else:
        fitting = [name for name in names if not is_money(name)]
        fitting = [name for name in fitting if fit_of(name, "quantity") == Fit.SURE] or fitting
    if len(fitting) != 1:
        cause = f"each period has the figures {listed(names, limit=20)}"
        fitting = [
            table.source.ask(
                ["columns", "quantity"], cause, "Which is demand?", {name: name for name in fitting + names}
            )
        ]
    if others := [name for name in names if name != fitting[0]]:
        table.source.notes.append(
            f"Of each period's figures, {quoted(fitting[0])} was used, not {listed(others)}."
        )
    return fitting[0]
