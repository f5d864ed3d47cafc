"""A result's min/max levels as an ERP system's upload file."""

from dataclasses import replace

from lotmodels.core.tables import Record, ResultTable

from ..erp.ordering import quantity_text
from ..erp.rules import ReorderRule
from ..erp.systems import SYSTEMS, Erp, UploadOptions
from ..errors import ConflictError
from ..kinds.registry import ADAPTERS


def reorder_rules(
    erp: Erp, problem: Record, result: Record, options: UploadOptions
) -> tuple[list[ReorderRule], list[str]]:
    """The result's rules, and what holds of them in any system."""
    read_levels = ADAPTERS[result["kind"]].min_max_levels
    if read_levels is None or result["solution"] is None:
        kinds = " or ".join(kind for kind, adapter in ADAPTERS.items() if adapter.min_max_levels)
        raise ConflictError(f"Only a {kinds} policy has min/max levels; export this without a layout.")
    min_max = read_levels(problem, result)
    check_ordering(erp, problem)
    rules = [replace(rule, erp_fields=options.filled_in(dict(rule.erp_fields))) for rule in min_max.rules]
    return rules, list(min_max.notes)


def erp_table(
    erp: Erp, problem: Record, result: Record, options: UploadOptions
) -> tuple[ResultTable, list[str]]:
    """The upload table, and what its user should know, the gravest first."""
    (rules, notes), system = reorder_rules(erp, problem, result, options), SYSTEMS[erp]
    rows = [rule.in_units(row) for rule in rules for row in system.rows(rule)]
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    table = ResultTable(name=erp, columns=columns, rows=[[row[name] for name in columns] for row in rows])
    notes += system.notes(rules)
    if (step := min(rule.step for rule in rules)) < 1:
        notes.append(
            f"The levels go in steps of {step:g}; check that {system.title} keeps that many decimals."
        )
    return table, notes


def check_ordering(erp: Erp, problem: Record) -> None:
    """Refuses levels that were found for another way to order, since the ERP would run short on them."""
    system, ordering, own = SYSTEMS[erp], problem.get("ordering"), problem.get("erp")
    if ordering is None:
        found_for = (
            "a machine that sees every sale at once and runs until the stock is full. An ERP orders less "
            "and later"
        )
    elif (quantity := ordering.get("quantity", "up_to_max")) not in system.quantities:
        found_for = f"ordering {quantity_text(quantity)}, and it orders {quantity_text(system.quantities[0])}"
    elif own in SYSTEMS and own != erp:
        found_for = SYSTEMS[own].title
    else:
        return
    raise ConflictError(
        f"{system.title} would not deliver the reported cost and fill rates: these levels were found for "
        f"{found_for}. Import or solve again with `erp` set to {erp}, or give the problem that `ordering`."
    )


def check_upload(erp: Erp, problem: Record, options: UploadOptions) -> None:
    """Refuses, ahead of a search, what would be refused whatever levels it finds."""
    levels = {item["id"]: {"reorder_point": 0, "order_up_to": 1} for item in problem["items"]}
    solution = {"policy": {"type": "base_stock", "items": levels}}
    erp_table(
        erp,
        problem,
        {"kind": "make_to_stock", "solution": solution, "outcome": "feasible", "metrics": {}},
        options,
    )


def levels_on_screen(erp: Erp, problem: Record, policy: Record) -> ResultTable:
    """A min/max policy, which may lack items, in the numbers and words of the system's own screen."""
    read_levels, system = ADAPTERS["make_to_stock"].min_max_levels, SYSTEMS[erp]
    assert read_levels is not None
    rules = read_levels(problem, {"solution": {"policy": policy}, "outcome": "feasible", "metrics": {}}).rules
    # SAP uses either the maximum or the fixed lot.
    unused = "MABST" if (problem.get("ordering") or {}).get("quantity") == "fixed" else "BSTFE"
    shown = {name: title for name, title in system.shown.items() if name != unused}
    rules = [
        replace(
            rule,
            erp_fields={name: rule.erp_fields[name] for name in {"odoo_version"} & rule.erp_fields.keys()},
        )
        for rule in rules
    ]
    rows = [[rule.item, *map(rule.in_units(system.rows(rule)[0]).get, shown)] for rule in rules]
    return ResultTable(name=erp, columns=["item", *shown.values()], rows=rows)
