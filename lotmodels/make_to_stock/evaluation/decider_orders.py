"""What min/max levels do in one given state when an ERP system runs them, by the rules in order_rules.py."""

from types import SimpleNamespace

from ...core.errors import InvalidInputError
from ...core.schema import require_known
from ..data.arrays import ProblemArrays
from ..data.dtypes import RecordList
from ..data.engines import IDLE
from ..schema.decision import MakeToStockDecision, MakeToStockState
from ..schema.problem import MakeToStockItem
from ..schema.quantities import from_steps, require_whole_steps
from .order_rules import next_by_orders, open_order, order_quantity, top_up, units_left


def read_quantity(item: MakeToStockItem, quantity: float, field: str) -> int:
    """A quantity of the state, in steps. One that was weighed or metered is rounded to the nearest."""
    if item.step == 1:
        require_whole_steps(quantity, 1, item.id, field)
    return item.in_steps(quantity)


def refuse_order_fields(state: MakeToStockState) -> None:
    """For a problem without `ordering`, which has no open orders to count."""
    for name in ("open_orders", "unbooked", "review"):
        if getattr(state, name) is not None:
            raise InvalidInputError(name, "the problem has no ordering; leave this out")


def decide_with_orders(
    arrays: ProblemArrays,
    items: RecordList,
    levels: RecordList,
    states: RecordList,
    changeovers: RecordList,
    state: MakeToStockState,
    setup: int,
    lot: float,
) -> MakeToStockDecision:
    """Review the levels if that is due, then go on with the run or take the next open order."""
    ordering, ids = arrays.problem.ordering, arrays.ids
    assert ordering is not None
    if state.setup is not None and state.open_orders is None:
        raise InvalidInputError(
            "open_orders", f"the run of {state.setup!r} ends with its orders; send the units still to make"
        )
    opened, unbooked = state.open_orders or {}, state.unbooked or {}
    require_known(opened, state.stocks, "open_orders")
    require_known(unbooked, state.stocks, "unbooked")
    before, finished = (
        [
            read_quantity(item, given[item.id], f"{field}.{item.id}") if item.id in given else 0
            for item in arrays.problem.items
        ]
        for field, given in (("open_orders", opened), ("unbooked", unbooked))
    )
    books = [
        SimpleNamespace(open=units, position=each.stock + units + made)
        for each, units, made in zip(states, before, finished, strict=True)
    ]
    by_default = ordering.review_interval == 0 or state.open_orders is None
    if by_default if state.review is None else state.review:
        for own, level, book in zip(items, levels, books, strict=True):
            open_order(book, order_quantity(own, level, book.position, ordering.quantity == "fixed"))
    going_on = setup != IDLE and units_left(items[setup], books[setup], lot) > 0
    item = setup
    if not going_on:
        # No run is left to hold finished units back.
        for each, made in zip(states, finished, strict=True):
            each.stock += made
        item, lot, finished = next_by_orders(items, levels, states, books, changeovers), 0, [0] * len(ids)
        if item != IDLE:
            top_up(items[item], books[item])
    new_orders = {
        name: from_steps(book.open - units, step)
        for name, step, book, units in zip(ids, arrays.steps, books, before, strict=True)
        if book.open > units
    }
    if item == IDLE:
        return MakeToStockDecision(action="idle", new_orders=new_orders)
    units = units_left(items[item], books[item], lot)
    return MakeToStockDecision(
        action="continue" if going_on else "change_over",
        item=ids[item],
        up_to=from_steps(states[item].stock + finished[item] + units, arrays.steps[item]),
        new_orders=new_orders,
        quantity=from_steps(units, arrays.steps[item]),
    )
