"""The state of the plant that a caller sends to ask a policy what to do, and the answer."""

from typing import Annotated, Literal

from pydantic import ConfigDict, Field

from ...core.schema import Count, Id, Schema
from .problem import MAX_ITEMS
from .quantities import Amount, Level, Quantity
from .solution import Sequence


class MakeToStockCycleState(Schema):
    """Where a cyclic policy stands. Send it back as you received it."""

    position: Count
    """The index in the sequence, from 0, of the latest run."""
    sequence: Sequence | None = None
    """With preemption, the sequence as it now stands. Default: the policy's."""


class MakeToStockState(Schema):
    """The plant at a moment of decision: a unit or a setup has ended, or demand came while idle."""

    model_config = ConfigDict(json_schema_extra={"examples": [{"stocks": {"A": 12, "B": 3}, "setup": "A"}]})

    stocks: dict[Id, Level] = Field(max_length=MAX_ITEMS)
    """Units in stock, by item id; negative for units on backorder."""
    setup: Id | None = None
    """The item that the machine is set up for; null when it is idle."""
    lot_so_far: Quantity | None = None
    """Units made since the setup; 0 right after it. Needed for items with lot rules."""
    last_item: Id | None = None
    """While idle, the item that was set up last. It matters where changeovers depend on it."""
    cycle: MakeToStockCycleState | None = None
    """The `cycle` of the last decision. Without it, a cycle resumes at the first place of `setup`."""
    open_orders: Annotated[dict[Id, Quantity], Field(max_length=MAX_ITEMS)] | None = None
    """Under `ordering`: the units that are ordered and still to make, by item id. Needed with a `setup`."""
    unbooked: Annotated[dict[Id, Quantity], Field(max_length=MAX_ITEMS)] | None = None
    """Under `ordering`: the units that are finished and not yet in `stocks`, by item id."""
    review: Annotated[bool, Field(strict=True)] | None = None
    """Under `ordering`: whether to check the levels now. Default: yes, unless the problem has a
    `review_interval` and `open_orders` is given."""


class MakeToStockDecision(Schema):
    """What to do now."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"action": "change_over", "item": "B", "up_to": 16}]}
    )

    action: Literal["continue", "change_over", "idle"]
    """Go on with the item that is set up, set up for `item`, or stop until the next demand."""
    item: Id | None = None
    """The item to make."""
    up_to: Amount | None = None
    """The stock at which the run would end if no demand came. Ask again as stocks change."""
    cycle: MakeToStockCycleState | None = None
    """For cyclic policies: send this with the next state."""
    new_orders: dict[Id, Amount] | None = None
    """Under `ordering`: the production orders to open now, as units by item id."""
    quantity: Amount | None = None
    """Under `ordering`: the units that the run still has to make, with those of `new_orders`."""
