"""A progress bar and a result, for a terminal."""

import contextlib
from collections.abc import Callable, Iterator, Sequence
from fnmatch import fnmatchcase
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from lotmodels.core.summary import cell_text
from lotmodels.core.tables import Cell, ResultTable, result_tables

from ..kinds.adapter import TerminalView
from ..kinds.registry import ADAPTERS
from ..reporting.cautions import Caution


@contextlib.contextmanager
def progress_bar() -> Iterator[Callable[[dict[str, Any]], None]]:
    """On standard error, and only if that is a terminal."""
    console = Console(stderr=True)
    columns = (
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(*columns, console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("", total=1)

        def show(progress: dict[str, Any]) -> None:
            best = progress.get("best_value")
            words = [progress.get("phase"), None if best is None else f"best {cell_text(best)}"]
            bar.update(
                task, completed=progress.get("fraction", 0), description=", ".join(filter(None, words))
            )

        yield show


def _cell(column: str, value: Cell) -> str:
    """Times are by the plant's clock and to the minute, as on the page."""
    if column.endswith("_time") and isinstance(value, str):
        return value[:16].replace("T", " ")
    return cell_text(value)


def _rich_table(table: ResultTable, view: TerminalView) -> Table:
    drawn = Table(
        title=table.name.replace("_", " ").capitalize(),
        title_justify="left",
        box=box.SIMPLE_HEAD,
        pad_edge=False,
    )
    kept = [
        index
        for index, name in enumerate(table.columns)
        if not any(fnmatchcase(name, pattern) for pattern in view.hidden_columns)
        and (name not in view.hidden_if_zero or any(row[index] for row in table.rows))
    ]
    for index in kept:
        is_text = any(isinstance(row[index], str) for row in table.rows)
        heading = table.columns[index].replace("_", "\n")
        drawn.add_column(heading, justify="left" if is_text else "right", overflow="fold")
    for row in table.rows:
        drawn.add_row(*(Text(_cell(table.columns[index], row[index])) for index in kept))
    return drawn


def print_result(result: dict[str, Any], cautions: Sequence[Caution]) -> None:
    """The cautions come both first and last, since long tables scroll either end out of sight."""
    console, view = Console(), ADAPTERS[result["kind"]].terminal
    if not console.is_terminal:
        console.width = 200
    banner = [Text(each.text, style="bold red") for each in cautions]
    for line in banner:
        console.print(line)
    for table in result_tables(result):
        if table.rows and table.name not in view.hidden_tables:
            console.print(_rich_table(table, view))
    for line in banner:
        console.print(line)
