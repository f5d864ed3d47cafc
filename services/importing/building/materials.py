"""Files a plant's bills, routings and suppliers in the draft of the problem."""

import re
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import date

from lotmodels.core.errors import InvalidInputError
from lotmodels.production_plan import ProductionPlanItem, ProductionPlanProblem
from lotmodels.production_plan.data.bills import levels
from lotmodels.production_plan.schema.limits import MAX_LEVELS
from lotmodels.revising.ids import skipping
from lotmodels.revising.open_orders import ASSUMPTION, open_order_costs
from lotmodels.revising.routings import Routing, link, step_id

from ...kinds.importer import Fields, ItemRow, ProblemDraft
from ...spreadsheets.cell_text import listed, quoted, rows_named
from ..cells.names import Names, code_in
from ..cells.numerals import round_off
from ..demand.measures import sizes_in_stock_units
from ..mapping.rows import verdicts_of
from ..plant.bills import Bills, Line, is_kit
from ..plant.records import Records
from ..plant.suppliers import item_of, terms_in
from .steps import step_key


@dataclass
class Materials:
    bills: Bills | None = None
    suppliers: Records | None = None
    routings: dict[str, Routing] = field(default_factory=dict)
    """By item, of those that have several steps."""
    lines: list[Line] = field(default_factory=list)
    """Those of the bills that count, under the items' ids."""
    read: set[tuple[str, str]] = field(default_factory=set)
    """The bills and the terms that have gone into the draft, each as an item and its field."""

    @property
    def named(self) -> list[str]:
        """The components and what is bought, as the files spell them."""
        bought = map(item_of, self.suppliers.rows) if self.suppliers else ()
        return [*(line.component for line in (self.bills.lines if self.bills else ())), *bought]

    def further_rows(self, listed_items: Iterable[str], made: Iterable[str]) -> list[ItemRow]:
        """Chooses the lines that lead down from the items. Returns a row for each component that they lack.

        One that is bought, `made` or has a bill is added. Any other may be mistyped, and is asked about.
        """
        if self.bills is None:
            return []
        items = dict.fromkeys(listed_items)
        source, ids = self.bills.records.table.source, Names(items)
        parents = [line.item for line in self.bills.lines]
        supplied = Names([*made, *parents, *map(item_of, self.suppliers.rows if self.suppliers else ())])
        # Odoo writes `[code] name` in a bill, and the code alone in its list of products.
        plain = str if any(code_in(name) != name for name in items) else code_in
        others = Names(map(plain, [*parents, *self.named]))

        def id_of(text: str) -> str:
            return ids.find(text) or others.find(plain(text)) or plain(text)

        bills: dict[str, list[Line]] = {}
        for line in self.bills.lines:
            own = replace(line, item=id_of(line.item), component=id_of(line.component))
            bills.setdefault(own.item, []).append(own)
        reached_by: dict[str, Line | None] = dict.fromkeys(items)
        waiting = deque(items)
        while waiting:
            for line in bills.pop(waiting.popleft(), ()):
                self.lines.append(line)
                if line.component not in reached_by:
                    reached_by[line.component] = line
                    waiting.append(line.component)
        if bills:
            source.warnings.append(
                f"In {source.title} but not in the item table, so left out: {listed(list(bills))}."
            )
        new = [name for name in reached_by if name not in items]
        dropped = self._unwanted([name for name in new if not supplied.find(name)], reached_by)
        self.lines = [line for line in self.lines if line.component not in dropped]
        if dropped:
            source.warnings.append(f"Left out of the bills, and so never short: {listed(dropped)}.")
        if added := [name for name in new if name not in dropped]:
            source.warnings.append(
                f"Not in the item table, so added with no stock and no holding cost: {listed(added)}."
            )
        return [ItemRow(0, name, {}) for name in added]

    def _unwanted(self, unknown: list[str], reached_by: dict[str, Line | None]) -> list[str]:
        assert self.bills is not None
        choice, source = self.bills.records.table.given.new_items, self.bills.records.table.source
        verdicts = verdicts_of([choice] if choice else [], unknown)

        def path(line: Line) -> str:
            names = [line.item, line.component]
            while (above := reached_by[names[0]]) and len(names) < MAX_LEVELS:
                names.insert(0, above.item)
            return f"{' > '.join(map(quoted, names))} (row {line.record.row})"

        if undecided := [name for name in unknown if name not in verdicts]:
            paths = [path(line) for name in undecided[:5] if (line := reached_by[name])]
            cause = f"the item table lacks the components {listed(paths + undecided[5:], str)}"
            prompt = (
                "Which are to be added? The others are left out of the bills, as if they were never short."
            )
            source.ask(["new_items"], cause, prompt, {name: name for name in undecided}, "several")
        return [name for name in unknown if verdicts.get(name) is False]

    def add_bills(self, draft: ProblemDraft) -> None:
        """The draft's steps must not be linked yet."""
        if self.bills:
            table, columns, lines = self.bills.records.table, self.bills.records.columns, self.lines
            units = [(line.component, line.record.name("unit") or "") for line in lines]
            units += [(line.item, line.record.name("base_unit") or "") for line in lines]
            sizes = sizes_in_stock_units(table, columns.get("unit", columns["quantity"]), units)
            for item in {line.item for line in lines}:
                for name in self.routings.get(item, {"": item}).values():
                    draft.items[name].pop("components", None)
                    self.read.add((name, "components"))
            for line, size, base_size in zip(lines, sizes, sizes[len(lines) :], strict=False):
                bill = draft.items[self._step_of(line)].setdefault("components", {})
                total = bill.get(line.component, 0) + line.quantity * size / (line.base * base_size)
                total = total if total == line.quantity else round_off(total)
                bill[line.component] = int(total) if total % 1 == 0 else total
        for routing in self.routings.values():
            link(draft.items, routing)
            if family := draft.families.get(next(reversed(routing.values()))):
                draft.families |= {name: draft.items[name].get("family", family) for name in routing.values()}
        self._check_levels(draft)
        if kits := {line.item: draft.items[line.item] for line in self.lines if is_kit(line.record)}:
            draft.items |= {item["id"]: item for item in skipping(draft.items.values(), kits)}
            draft.notes.append(f"Kits stand for their components in other bills: {listed(list(kits))}.")

    def _step_of(self, line: Line) -> str:
        """The id of the step at which the component goes in. That may be given by its number or its name."""
        routing, step = self.routings.get(line.item, {"": line.item}), line.record.name("step")
        if step is None or len(routing) == 1:
            return next(iter(routing.values()))
        if (named := step_id(line.item, step)) in routing.values():
            return named  # The planner has renamed the step, and the files have not.
        keys = {
            name: [key, *re.split(r"(?<=\d) ", key, maxsplit=1)]
            for name in routing
            for key in [step_key(name)]
        }
        found = [step] if step in routing else [name for name in routing if step_key(step) in keys[name]]
        if len(found) != 1:
            raise line.record.refusal(
                f"{quoted(line.item)} has no step {quoted(step)}; give {listed(list(routing), limit=50)}"
            )
        return routing[found[0]]

    def _check_levels(self, draft: ProblemDraft) -> None:
        """Refuses a loop or too many levels as the problem would, but with the rows."""
        if not self.lines:
            return
        blank = ProductionPlanItem(id="item")
        bills = {
            name: [each for each in item.get("components") or () if each in draft.items]
            for name, item in draft.items.items()
        }
        items = [blank.model_copy(update={"id": name, "components": bill}) for name, bill in bills.items()]
        try:
            levels(ProductionPlanProblem.model_construct(periods=1, items=items, machines=[]))
        except InvalidInputError as error:
            on_path = (
                line
                for line in self.lines
                if f"{self._step_of(line)!r} > {line.component!r}" in error.message
            )
            rows = sorted(line.record.row for line in on_path)
            raise self.lines[0].record.source.refusal(
                f"{rows_named(rows)}: " * bool(rows) + error.message
            ) from None

    def add_terms(self, draft: ProblemDraft, period: str, first_date: date | None) -> None:
        if self.suppliers:
            start = draft.fields.get("calendar", {}).get("start")
            day = date.fromisoformat(start[:10]) if start else first_date or draft.stated_start
            for name, terms in terms_in(self.suppliers, period, day, Names(draft.items).find).items():
                draft.items[name].pop("purchase", None)
                self.read.add((name, "purchase"))
                if terms:
                    # In a stored problem, None clears the term.
                    kept = {key: each for key, each in terms.items() if each is not None or draft.is_partial}
                    draft.items[name]["purchase"] = kept

    def drop_operations(self, draft: ProblemDraft) -> None:
        """Where no row names a machine, each item gets an operation. A material without a rate needs none."""
        names = Names(draft.items)
        materials = set(map(names.find, self.named))
        for operations in draft.operations.values():
            for name in [name for name in operations if name in materials and "rate" not in operations[name]]:
                del operations[name]


def charge_open_orders(draft: ProblemDraft, stored: Fields) -> None:
    """`stored` is the problem that the files are read into, if any, and has what they lack."""
    operations = {each["id"]: each.get("operations", {}) for each in stored.get("machines", ())}
    costs = open_order_costs(
        draft.items,
        {
            machine: {name: operations.get(machine, {}).get(name, {}) | each for name, each in own.items()}
            for machine, own in draft.operations.items()
        },
    )
    for name, cost in costs.items():
        draft.items[name]["lost_sale_cost"] = cost
    if costs:
        draft.warnings.append(f"{ASSUMPTION} {listed(list(costs))}.")
