"""What a table of rates needs beyond an item table's rules if it holds routings, such as Odoo's."""

from collections import Counter
from collections.abc import Iterator

from ...spreadsheets.cell_text import listed, quoted, text_of
from ..cells.numerals import is_blank, is_number, read_number
from ..cells.words import key_of, keys
from ..files.sheet import Row
from ..mapping.columns import ColumnMap
from ..mapping.fields import Fit
from ..mapping.headers import child_table

_OPERATIONS = keys("operations operation_ids vorgänge arbeitsgänge opérations operaciones")
_LINES = keys("bom_lines bom_line_ids")
_OF_OPERATIONS = {
    "step": "operation name vorgang arbeitsgang opération operación",
    "unit_time": """manual_duration default_duration time_cycle_manual duration time_cycle manuelle_dauer
        dauer durée_manuelle durée duración_manual duración""",
    "setup_time": "setup_time time_before_prod time_start",
    "cleanup_time": "cleanup_time time_after_prod time_stop",
    "base_quantity": "capacity default_capacity",
}
_OF_BILLS = keys("quantity product_qty menge quantité cantidad")


def map_operations(columns: ColumnMap) -> bool:
    """Whether the table is an export of Odoo's bills with their operations. Its times are minutes."""
    table, parts = columns.table, [key_of(child_table(header) or "") for header in columns.table.headers]
    own = {
        key_of(header.rpartition("/")[2]): column
        for column, header in reversed(list(enumerate(table.headers)))
        if parts[column] in _OPERATIONS
    }
    if lines := [column for column, part in enumerate(parts) if part in _LINES]:
        if not own:
            raise table.source.refusal(
                f"this is an export of bills of materials (column {quoted(table.headers[lines[0]])}); "
                "give it as `bills`"
            )
        columns.taken.update(lines)
    if not own:
        return False
    for field, names in _OF_OPERATIONS.items():
        found = [own[name] for name in keys(names) if own.get(name) in columns.free]
        if found and field in columns.fields and field not in columns.decided:
            columns.take(field, found[0])
            columns.taken.update(found)
        if field.endswith("time"):
            table.given.units.setdefault(field, "minute")
    if "sequence" in own:
        columns.remark(own["sequence"], "the rows are in its order")
    for column in [each for each in columns.free if key_of(table.headers[each]) in _OF_BILLS][:1]:
        _map_bill_quantity(columns, column)
    return True


def _map_bill_quantity(columns: ColumnMap, column: int) -> None:
    """In Odoo 19 a duration is for the bill's quantity, and in 14 for one unit."""
    table, headers = columns.table, set(map(key_of, columns.table.headers))
    if "base_quantity" in columns.decided or "unitofmeasure" in headers:
        columns.remark(column, "no duration depends on it")
    elif "unit" in headers or all(read_number(cell, "point") == 1 for cell in table.values(column)):
        columns.take("base_quantity", column, lasts="unit" in headers)
    else:
        cause = (
            f"a duration is for the bill's {quoted(table.label(column))} in Odoo 19, and for one unit in 14"
        )
        columns.ask("base_quantity", cause, [column, None])


def map_step_numbers(columns: ColumnMap) -> None:
    """A routing may give its steps a number and a name."""
    named = columns.named("step", Fit.SURE)
    numbered = [column for column in named if columns.holds(column, is_number)]
    if numbered and len(numbered) < len(named) and columns.decided.isdisjoint(("step", "step_number")):
        columns.take("step_number", numbered[0])


def operation_rows(columns: ColumnMap) -> Iterator[Row]:
    """Of Odoo's export: those of each product's first bill, which Odoo uses. Each is a step of its own."""
    table, item, machine = columns.table, columns["id"], columns.get("machine", columns["id"])
    heads = [column for column, header in enumerate(table.headers) if not child_table(header)]
    bills, steps, rows, head = Counter[str](), Counter[str](), list[Row](), None
    for number, cells in table.rows():
        if head is None or not is_blank(cells[item]):
            head = cells
            bills[text_of(head[item])] += 1
            steps.clear()
        for column in heads:
            cells[column] = head[column]
        if bills[text_of(head[item])] > 1:
            continue
        if not is_blank(cells[machine]):
            name = text_of(cells[columns["step"]]) if "step" in columns else ""
            steps[name] += 1
            if steps[name] > 1 and not name:
                raise table.source.refusal(
                    f"row {number} is a further step, and has no name; export 'Operations/Operation' too"
                )
            if steps[name] > 1:
                cells[columns["step"]] = f"{name} {steps[name]}"
            rows.append((number, cells))
        elif steps and (others := columns.get("alternative_machines")) is not None and cells[others]:
            rows[-1][1][others] = f"{rows[-1][1][others]},{cells[others]}"
    if several := [name for name, count in bills.items() if count > 1]:
        table.source.warnings.append(f"Of several routings, the first was taken for {listed(several)}.")
    yield from rows
