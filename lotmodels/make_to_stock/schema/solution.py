"""The solution: a policy that says, from the stocks, what the machine does next."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import ConfigDict, Field

from ...core.errors import InvalidInputError
from ...core.schema import WHOLE, Count, Id, NonNegative, Positive, Real, Schema, Tagged
from .policy_codec import MAX_CHARACTERS, MAX_STATES, MAX_WEIGHTS, decode, weight_count
from .problem import MAX_ITEMS
from .quantities import Level, Quantity

LONGEST_SEQUENCE = 2000
LEVEL_FIELDS = (
    "order_up_to",
    "reorder_point",
    "can_order_point",
    "can_order_up_to",
    "preemption_point",
    "safety_stock",
)
"""An item's numbers in a policy that are multiples of its quantity step."""
REAL_QUANTITY_FIELDS = ("urgent_below", "urgency_span", "yield_level", "yield_slope", "work_slope")
"""Its other numbers that are in its unit of quantity."""

Order = Annotated[int, Field(ge=1, le=2), WHOLE]
Segments = Annotated[int, Field(ge=1, le=100), WHOLE]
Sequence = Annotated[list[Id], Field(min_length=1, max_length=LONGEST_SEQUENCE)]
Family = Literal[
    "base_stock",
    "can_order",
    "fixed_cycle",
    "fixed_cycle_preemption",
    "cyclic_schedule",
    "urgency",
    "value_function",
    "decision_table",
]


class MakeToStockCycleLevels(Schema):
    """One item in a fixed cycle."""

    order_up_to: Quantity
    """A run ends at this stock. At 0 the item is not stocked."""


class MakeToStockPreemptionLevels(MakeToStockCycleLevels):
    """One item in a fixed cycle with preemption: preemption_point <= can_order_point < order_up_to."""

    can_order_point: Level
    """The machine idles while every item is above this stock."""
    preemption_point: Level
    """At or below this stock the item jumps the queue when the current run ends."""


class MakeToStockScheduleLevels(MakeToStockCycleLevels):
    """One item in a cyclic schedule: can_order_point < order_up_to."""

    can_order_point: Level
    """Above this stock, or at the run's own level, the item's turn is skipped."""
    safety_stock: Level
    """The machine idles only while the item would still have more than this when its turn comes. That is
    worked out at mean demand, with every run taken to start from its safety stock."""


class MakeToStockBaseStockLevels(MakeToStockCycleLevels):
    """One item's min/max levels: reorder_point < order_up_to."""

    reorder_point: Level
    """At or below this stock the item asks for the machine."""


class MakeToStockCanOrderLevels(MakeToStockBaseStockLevels):
    """Min/max levels, and a second pair that applies while no other item is at its reorder point."""

    can_order_point: Level
    """At or below this stock the item gets a machine that nothing else needs. At least `reorder_point`."""
    can_order_up_to: Quantity
    """A run goes on to this stock while nothing else needs the machine. At least `order_up_to`."""


class MakeToStockUrgencyLevels(MakeToStockBaseStockLevels):
    """One item's levels. Its urgency is max(0, urgent_below - stock) / urgency_span."""

    urgent_below: Real
    """The stock below which the item has any urgency."""
    urgency_span: Positive
    """The fall in stock that adds 1 to the urgency."""
    priority: Real
    """Among items at their reorder points, the highest priority - stock / urgency_span is made next."""
    yield_level: Real
    """A run ends at this stock less the two terms below, or at `order_up_to` if that is lower."""
    yield_slope: NonNegative
    """The units by which a run is cut short for each 1 of the highest urgency among the others."""
    work_slope: Real
    """The units by which a run is cut short for each unit of machine time held in the others' stocks."""
    time_penalty: NonNegative = 0.0
    """Taken off the priority for each unit of time by which the changeover would exceed `setup_time`."""
    cost_penalty: NonNegative = 0.0
    """Taken off the priority for each unit of changeover cost."""


class MakeToStockValueLevels(Schema):
    """One item in a value-based policy."""

    max_inventory: Count
    """The highest stock that the policy covers, and makes."""


class MakeToStockBaseStockPolicy(Tagged):
    """Min/max levels. Of the items at their reorder points, the one that runs out first is made next."""

    type: Literal["base_stock"] = "base_stock"
    """Selects this policy."""
    items: dict[Id, MakeToStockBaseStockLevels] = Field(max_length=MAX_ITEMS)
    """Levels by item id."""


class MakeToStockCanOrderPolicy(Tagged):
    """Min/max levels that use spare machine time to start earlier and to run longer."""

    type: Literal["can_order"] = "can_order"
    """Selects this policy."""
    items: dict[Id, MakeToStockCanOrderLevels] = Field(max_length=MAX_ITEMS)
    """Levels by item id."""


class MakeToStockFixedCyclePolicy(Tagged):
    """The machine repeats a sequence, skips items that are full, and idles when all are."""

    type: Literal["fixed_cycle"] = "fixed_cycle"
    """Selects this policy."""
    items: dict[Id, MakeToStockCycleLevels] = Field(max_length=MAX_ITEMS)
    """Levels by item id."""
    sequence: Sequence
    """The cycle. An item may stand in it several times."""


class MakeToStockPreemptionPolicy(Tagged):
    """A fixed cycle in which an item that runs low jumps the queue, and keeps its new place."""

    type: Literal["fixed_cycle_preemption"] = "fixed_cycle_preemption"
    """Selects this policy."""
    items: dict[Id, MakeToStockPreemptionLevels] = Field(max_length=MAX_ITEMS)
    """Levels by item id."""
    sequence: Sequence
    """The cycle at the start. An item may stand in it several times."""


class MakeToStockSchedulePolicy(Tagged):
    """A sequence of runs with lots that may vary. The machine idles for as long as the stocks allow."""

    type: Literal["cyclic_schedule"] = "cyclic_schedule"
    """Selects this policy."""
    items: dict[Id, MakeToStockScheduleLevels] = Field(max_length=MAX_ITEMS)
    """Levels by item id."""
    sequence: Sequence
    """The cycle. An item may stand in it several times."""
    offsets: Annotated[list[Quantity], Field(max_length=LONGEST_SEQUENCE)] | None = None
    """For each place in `sequence`, by how much its run ends below the item's `order_up_to`. Default: 0."""


class MakeToStockUrgencyPolicy(Tagged):
    """A run is cut short when another item is urgent, and drawn out when the others will need a long time."""

    type: Literal["urgency"] = "urgency"
    """Selects this policy."""
    items: dict[Id, MakeToStockUrgencyLevels] = Field(max_length=MAX_ITEMS)
    """Levels by item id."""


class MakeToStockValueFunctionPolicy(Tagged):
    """Takes the decision with the least approximate value. Written by `approximate_value_iteration`."""

    type: Literal["value_function"] = "value_function"
    """Selects this policy."""
    items: dict[Id, MakeToStockValueLevels] = Field(max_length=MAX_ITEMS)
    """The range of stock by item id."""
    axes: list[Id] = Field(min_length=1, max_length=MAX_ITEMS)
    """The order of the items in `weights`."""
    order: Order
    """1: a function of each stock. 2: also of each pair of stocks."""
    segments: Segments
    """The number of constant pieces over each item's range."""
    weights: str = Field(max_length=MAX_CHARACTERS)
    """Little-endian 32-bit floats, compressed with zlib and written in base64. The columns are: idle, set up
    for each item, make each item. The rows are each item's `segments`, then for order 2 the `segments` x
    `segments` cells of each pair. A stock y lies in segment floor(y x segments / (max_inventory + 1))."""

    def unpack(self, field: str = "start.policy") -> NDArray[Any]:
        """The weights, with a row for each piece and a column for each decision."""
        count = weight_count(len(self.axes), self.order, self.segments)
        if count > MAX_WEIGHTS:
            raise InvalidInputError(
                f"{field}.segments", f"{count:,} weights are more than {MAX_WEIGHTS:,}; use fewer segments"
            )
        weights = decode(self.weights, "<f4", count, f"{field}.weights")
        if not np.isfinite(weights).all():
            raise InvalidInputError(f"{field}.weights", "a weight is not finite; send them as returned")
        return weights.astype(float).reshape(-1, 2 * len(self.axes) + 1)


class MakeToStockDecisionTablePolicy(Tagged):
    """A decision for every state. Written by `relative_value_iteration`."""

    type: Literal["decision_table"] = "decision_table"
    """Selects this policy."""
    items: dict[Id, MakeToStockValueLevels] = Field(max_length=MAX_ITEMS)
    """The range of stock by item id."""
    axes: list[Id] = Field(min_length=1, max_length=MAX_ITEMS)
    """The order of the items in `decisions`."""
    decisions: str = Field(max_length=MAX_CHARACTERS)
    """One byte for each (setup, first stock, ..., last stock), compressed with zlib and written in base64.
    Setups and decisions count `axes` from 1, and 0 is idle."""

    def unpack(self, field: str = "start.policy") -> NDArray[Any]:
        """The flat table over (setup, each stock). Setups and decisions count axes from 1; 0 is idle."""
        count = (len(self.axes) + 1) * math.prod(each.max_inventory + 1 for each in self.items.values())
        if count > MAX_STATES:
            raise InvalidInputError(
                f"{field}.items", f"these ranges span over {MAX_STATES:,} states; send them as returned"
            )
        decisions = decode(self.decisions, "u1", count, f"{field}.decisions")
        if decisions.max() > len(self.axes):
            raise InvalidInputError(f"{field}.decisions", "a decision names no item; send them as returned")
        return decisions


CyclePolicy = MakeToStockFixedCyclePolicy | MakeToStockPreemptionPolicy | MakeToStockSchedulePolicy
ValuePolicy = MakeToStockValueFunctionPolicy | MakeToStockDecisionTablePolicy
Policy = (
    MakeToStockBaseStockPolicy
    | MakeToStockCanOrderPolicy
    | MakeToStockUrgencyPolicy
    | CyclePolicy
    | ValuePolicy
)


class MakeToStockSolution(Schema):
    """A production policy."""

    model_config = ConfigDict(
        json_schema_extra={
            "examples": [
                {
                    "policy": {
                        "type": "base_stock",
                        "items": {
                            "A": {"reorder_point": 9, "order_up_to": 13},
                            "B": {"reorder_point": 11, "order_up_to": 16},
                        },
                    }
                }
            ]
        }
    )

    policy: Policy = Field(discriminator="type")
    """The rule and its levels."""
