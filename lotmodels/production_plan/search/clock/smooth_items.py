"""A quick price for an item whose cost depends only on its level at each midnight.

That is the usual item with a fill rate. Every shift of one of its runs changes its cost, and `follow_stock`
would walk through all its forecast orders each time, to the same result.
"""

from ....core.inner_kernels import inner_kernel
from ...data.order_book import Book
from ...evaluation.curves import NEVER, Flow, add_up_knots
from ...evaluation.risk import price_closing_stock, price_risk
from .item_flow import add_supply
from .schedule import Schedule
from .shop import Shop


@inner_kernel
def price_levels(shop: Shop, plan: Schedule, book: Book, flow: Flow, number: int) -> None:
    item, given, tally, knots = plan.items[number], book.items[number], flow.tally[0], flow.knots
    add_supply(shop, plan, book, flow, number, -1.0, NEVER)
    add_up_knots(flow, False)
    tally.holding = tally.shortage = tally.delay = 0.0
    knot, level, owed = 0, 0.0, 0.0
    for index in range(len(book.days) - 1):
        day, count = book.days[index], shop.counts[item.first_count + index]
        while knots[knot + 1].time <= day.end:
            knot += 1
        level = count.level + knots[knot].made + knots[knot].pace * (day.end - knots[knot].time)
        price_risk(tally, given, count, day.share, level)
        owed += day.share * max(-level, 0.0)
    price_closing_stock(tally, given, level)
    item.new_cost = item.ideal + given.holding_cost * owed + tally.holding + tally.shortage + tally.left_to_do
    item.new_delay, item.new_violation = tally.delay, 0.0
