"""The production line as the caller describes it."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from ...core.changeovers import ChangeoverTable, ForbiddenChangeovers, check_forbidden, check_pairs
from ...core.errors import InvalidInputError
from ...core.lot_rules import LotRule
from ...core.problem import Problem, Rows
from ...core.schema import (
    SMALLEST_POSITIVE,
    WHOLE,
    HoursPerDay,
    Id,
    NonNegative,
    Positive,
    PositiveCount,
    Schema,
    Text,
    require_exactly,
    require_unique,
)
from ...core.types import MAX_ITEMS
from .distributions import Distribution

MAX_MACHINES = 20
MAX_OPERATIONS = 1000
LARGEST_LOT = 1_000_000

LotSize = Annotated[int, Field(ge=1, le=LARGEST_LOT), WHOLE]

PROBLEM_EXAMPLE: dict[str, Any] = {
    "kind": "make_to_order",
    "items": [{"id": "A", "arrival_rate": 4}, {"id": "B", "arrival_rate": 8, "max_lot": 99}],
    "machines": [
        {"id": "M1", "operations": {"A": {"rate": 20, "setup_time": 1}, "B": {"rate": 80, "setup_time": 0.7}}}
    ],
}


class MakeToOrderItem(Schema):
    """A product whose orders arrive one job at a time."""

    id: Id
    """Your name for the item."""
    arrival_rate: NonNegative
    """Jobs per unit of time. An item with 0 is never made."""
    arrival_distribution: Distribution | None = None
    """Shape of the time between two jobs. Default: exponential."""
    max_lot: PositiveCount | None = None
    """The largest lot allowed, on any machine. No lot is ever above 1,000,000."""
    min_lot: LotSize | None = None
    """The smallest lot allowed, on any machine."""
    pack_multiple: LotSize | None = None
    """Every lot must be a multiple of this, on any machine."""

    @property
    def lot_rule(self) -> LotRule:
        return LotRule.of(self.min_lot, min(self.max_lot or LARGEST_LOT, LARGEST_LOT), self.pack_multiple)


class MakeToOrderOperation(Schema):
    """What one machine does to one item."""

    rate: Positive
    """Jobs per unit of time while the machine runs."""
    setup_time: NonNegative = 0.0
    """Mean time to set the machine up for a lot."""
    setup_cost: NonNegative = 0.0
    """Paid for each lot that `setup_rule` gives a setup. See the problem's `waiting_cost`."""
    processing_distribution: Distribution | None = None
    """Shape of one job's processing time. Default: exponential."""
    setup_distribution: Distribution | None = None
    """Shape of the setup time. Default: fixed."""


class MakeToOrderMachine(Schema):
    """A machine that takes one full lot at a time, going round the items in their order."""

    id: Id
    """Your name for the machine."""
    operations: Annotated[dict[Id, MakeToOrderOperation], Field(max_length=MAX_ITEMS)]
    """Item id -> its operation. Every item needs one."""
    changeover_times: Annotated[ChangeoverTable, Field(max_length=MAX_ITEMS)] | None = None
    """Previous item -> next item -> mean time. For that pair it replaces the next item's `setup_time`."""
    changeover_costs: Annotated[ChangeoverTable, Field(max_length=MAX_ITEMS)] | None = None
    """Previous item -> next item -> cost, paid on top of the next item's `setup_cost`."""
    forbidden_changeovers: Annotated[ForbiddenChangeovers, Field(max_length=MAX_ITEMS)] | None = None
    """Item -> the items that must not directly follow it. Their lots wait, even if the machine idles."""


class MakeToOrderProblem(Problem):
    """Find the lot sizes that minimise the mean time from a job's arrival until its last lot is done."""

    model_config = ConfigDict(json_schema_extra={"examples": [PROBLEM_EXAMPLE]})

    kind: Literal["make_to_order"] = "make_to_order"
    """Selects this model."""
    time_unit: Text | None = None
    """A label for the unit that all times and rates share."""
    hours_per_day: HoursPerDay | None = None
    """The working hours that a day stands for, so that times can be shown in minutes. No solver reads it."""
    setup_rule: Literal["every_lot", "on_change"] = "every_lot"
    """Whether each lot needs a setup, or only one that follows another item."""
    items: Annotated[Rows[MakeToOrderItem], Field(min_length=1, max_length=MAX_ITEMS)]
    """The products, in the order in which a machine goes round them."""
    machines: Annotated[list[MakeToOrderMachine], Field(min_length=1, max_length=MAX_MACHINES)]
    """The machines, in the order in which every job visits them."""
    waiting_cost: Positive | None = None
    """What one job in the line costs per unit of time. With it, the objective is the mean lead time plus the
    setup and changeover cost per job divided by `waiting_cost`. Without it, those costs are only reported."""

    @model_validator(mode="after")
    def _check_ids_and_size(self) -> Self:
        item_ids = [item.id for item in self.items]
        require_unique(item_ids, "problem.items")
        require_unique((machine.id for machine in self.machines), "problem.machines")
        if len(self.items) * len(self.machines) > MAX_OPERATIONS:
            raise InvalidInputError(
                "problem.machines",
                f"{len(self.items)} items on {len(self.machines)} machines are more than {MAX_OPERATIONS} "
                "operations; group similar items, or leave out machines that never have a queue",
            )
        for index, item in enumerate(self.items):
            item.lot_rule.check(item.id, f"problem.items.{index}")
            if 0 < item.arrival_rate < SMALLEST_POSITIVE:
                raise InvalidInputError(
                    f"problem.items.{index}.arrival_rate",
                    f"the rate of {item.id!r} is too small; give 0 or at least {SMALLEST_POSITIVE:g}",
                )
        for index, machine in enumerate(self.machines):
            field = f"problem.machines.{index}"
            require_exactly(machine.operations, item_ids, f"{field}.operations")
            check_pairs(machine.changeover_times, item_ids, f"{field}.changeover_times")
            check_pairs(machine.changeover_costs, item_ids, f"{field}.changeover_costs")
            check_forbidden(machine.forbidden_changeovers, item_ids, f"{field}.forbidden_changeovers")
        return self
