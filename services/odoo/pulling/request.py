"""A whole pull."""

from dataclasses import dataclass

from ..connection import Connection, Record
from ..notes import Notes
from ..options import PullOptions
from ..reading.catalog import Catalog
from ..reading.stock import Position, read_position
from ..scope import Scope
from .levels import LevelsPull
from .plan import PlanPull


@dataclass(frozen=True)
class Pulled:
    document: Record
    """A request, or under `machines` one for each work centre."""
    catalog: Catalog
    position: Position | None
    """Of a production plan."""


def pull(odoo: Connection, options: PullOptions, rules: bool, notes: Notes) -> Pulled:
    catalog = Catalog(odoo, Scope(options.warehouse, options.category), notes)
    if rules:
        requests = LevelsPull(catalog, options, notes).requests()
        name = catalog.site.scope.request_name(odoo.now)
        first, *others = named = [{"name": name} | each for each in requests.values()]
        return Pulled(
            {"machines": dict(zip(requests, named, strict=True))} if others else first, catalog, None
        )
    position = read_position(catalog)
    problem = PlanPull(catalog, position, options, notes).problem()
    return Pulled(
        {"name": catalog.site.scope.request_name(position.read_at), "problem": problem}, catalog, position
    )
