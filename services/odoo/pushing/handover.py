"""Pauses the reordering rules of the products that Lotwise plans, and resumes those of all others.

An order that is late leaves the forecast short for a while, and a rule would order it again. A paused rule
has the plan's scope in its name. Several categories may share a component, and the last one resumes its rule.
"""

from collections.abc import Container, Iterator

from ...spreadsheets.cell_text import listed
from ..connection import Record
from ..marks import RULE_TAG
from ..reading.catalog import ODOO_BOT, RULES, Catalog
from .journal import Journal


class Handover:
    def __init__(self, catalog: Catalog, planned: Container[int]) -> None:
        self._odoo, tag = catalog.odoo, f"{RULE_TAG}{catalog.site.scope}]"
        self._values: dict[int, Record] = {}
        self._paused: list[str] = []
        self._resumed: list[str] = []
        for rule in catalog.reordering_rules():
            product, name = catalog.products.get(rule["product_id"]), rule["name"].replace(tag, "")
            is_ours, is_others = name != rule["name"], RULE_TAG in name
            is_running = rule["active"] and rule["trigger"] == "auto"
            if product and product.id in planned:
                if is_running or (is_others and not is_ours):
                    # Odoo deletes a manual rule that it has made itself.
                    pause = {"active": False} if rule["create_uid"] == ODOO_BOT else {"trigger": "manual"}
                    self._values[rule["id"]] = {"name": name + tag} | pause
                    self._paused.append(product.item)
            elif is_ours:
                resume = {} if is_others else {"active": True, "trigger": "auto"}
                self._values[rule["id"]] = {"name": name} | resume
                self._resumed.append(product.item if product else name)

    def lines(self) -> Iterator[str]:
        yield f"Reordering rules: {len(self._paused)} to pause, {len(self._resumed)} to resume"
        if self._paused:
            yield f"  pause, so that only a push orders from now on: {listed(self._paused, str, 1000)}"
        if self._resumed:
            yield f"  resume, as this plan no longer orders: {listed(self._resumed, str, 1000)}"

    def apply(self, journal: Journal) -> None:
        if self._values:
            self._odoo.require_right_to_write(RULES)
        with journal.telling(), journal.step("Reordering rules paused or resumed") as done:
            self._odoo.update(RULES, self._values)
            done += [*self._paused, *self._resumed]
