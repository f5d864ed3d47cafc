"""A machine's changeovers as matrices, for the solvers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...core.changeovers import ChangeoverTable, allowed_matrix
from ...core.types import Bools, Floats
from ..schema.machines import ProductionPlanMachine

NO_SETUP = -1


@dataclass(frozen=True)
class Changeovers:
    """By the machine's own operations: shape (from, to), the setup's share included.

    The extra last row, which `NO_SETUP` indexes, is for a machine set up for none of its operations. An
    operation is allowed after itself only if it has a `max_lot`; otherwise that is no changeover.
    """

    hours: Floats
    cost: Floats
    allowed: Bools


def _overwrite(matrix: Floats, table: ChangeoverTable | None, names: Sequence[str | None]) -> None:
    """Enter a table's pairs. `names` gives each row and column its key, which several may share."""
    places: dict[str | None, list[int]] = {}
    for place, name in enumerate(names):
        places.setdefault(name, []).append(place)
    for origin, row in (table or {}).items():
        if origin in places:
            columns = [(place, value) for target, value in row.items() for place in places.get(target, ())]
            matrix[np.ix_(places[origin], [place for place, _ in columns])] = [value for _, value in columns]


def changeovers_of(
    machine: ProductionPlanMachine, setup: str | None, families: Mapping[str, str | None]
) -> Changeovers:
    """`setup` is the item that the machine starts with, which need not be one of its operations."""
    # No item has the empty id, so no table has a row for it.
    ids = [*machine.operations, "" if setup is None or setup in machine.operations else setup]
    hours, cost = np.zeros((2, len(ids), len(ids)))
    hours[:, :-1] = [operation.setup_time for operation in machine.operations.values()]
    for matrix, by_family, by_item in (
        (hours, machine.family_changeover_times, machine.changeover_times),
        (cost, machine.family_changeover_costs, machine.changeover_costs),
    ):
        _overwrite(matrix, by_family, [families.get(name) for name in ids])
        _overwrite(matrix, by_item, ids)
    cost[:, :-1] += [operation.setup_cost for operation in machine.operations.values()]
    forbidden = machine.forbidden_changeovers or {}
    barred = {origin: [to for to in forbidden.get(origin, ()) if to in machine.operations] for origin in ids}
    allowed = allowed_matrix(barred, ids)
    np.fill_diagonal(allowed, [*(each.max_lot is not None for each in machine.operations.values()), False])
    return Changeovers(hours[:, :-1], cost[:, :-1], allowed[:, :-1])
