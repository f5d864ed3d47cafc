"""What an ERP's routing holds beside machines and times: steps, and times for a base quantity."""

import math

from lotmodels.core.errors import InvalidInputError

from ...cell_text import quoted, text_of
from ...kinds.importer import ItemRow
from ..cells.numerals import read_numbers
from ..cells.words import key_of, keys
from ..files.table import Table
from ..source import Row

STEP = keys("""operation operation_no operation_number operation_id op op_no oper step sequence seq activity
    vornr vorgang arbeitsgang opération operación operação fase""")
BASE_QUANTITY = keys("base_quantity base_qty bmsch basismenge quantité_de_base cantidad_base quantidade_base")


def column_named(table: Table, names: list[str]) -> int | None:
    return next(
        (column for column, header in enumerate(table.headers[:300]) if key_of(header) in names), None
    )


def refuse_steps(table: Table, column: int, rows: list[Row], records: list[ItemRow]) -> None:
    """For a kind whose machines are alternatives, which would make the item by any one of its steps."""
    header, first = table.label(column), dict[str, str]()
    for (_, cells), record in zip(rows, records, strict=True):
        step = text_of(cells[column])
        if step and first.setdefault(record.id, step) != step:
            raise InvalidInputError(
                "where",
                f"{quoted(record.id)} has the steps {quoted(first[record.id])} and {quoted(step)} in the "
                f"column {quoted(header)} of {table.source.title}, but a plan makes an item in one step, on "
                f"any of its machines; set `where` to {quoted(header + '=VALUES')} with the step of the "
                "bottleneck, or * if the rows are alternatives",
            )


def divide_by_base(table: Table, column: int, rows: list[Row], records: list[ItemRow]) -> None:
    """In place. SAP gives the machine's time for a base quantity, such as 100 pieces."""
    header = quoted(table.label(column))
    cells = [cells[column] for _, cells in rows]
    bases = read_numbers(table.source, cells, lambda index: f"row {rows[index][0]}, column {header}")
    for record, base in zip(records, bases.tolist(), strict=True):
        if "unit_time" in record.values and base and not math.isnan(base):
            record.values["unit_time"] /= base
    table.source.notes.append(f"The time per unit was divided by {header}.")
