"""Machines that may borrow hours, at a price that rises as an annealing cools.

On full machines that feed each other nearly every move is far uphill, and slow to price. With hours to
borrow, the levels first fall into step with each other, and only then have to fit.
"""

import numpy as np

from .model import Model

# The price of a machine's period, in the plan's cost for each such period: at first, and at last.
_FIRST_PRICE, _LAST_PRICE = 3.0, 150.0
_PROHIBITIVE = 1e10


def borrowed_violation(model: Model) -> float:
    return float(model.network.arcs["flow"][model.loans] @ model.costing.accounts["violation"][model.loans])


def price_loans(model: Model, progress: float, cost: float) -> None:
    """None are worth taking from a `progress` of 1 on. `take_costs` must follow."""
    accounts, loans = model.costing.accounts, model.loans
    prices = np.full(len(loans), _PROHIBITIVE)
    if progress < 1 and len(loans):
        cost += float(model.network.arcs["flow"][loans] @ accounts["cost_bias"][loans])
        prices = max(cost, 1.0) / len(loans) / model.network.arcs["upper"][loans]
        prices *= _FIRST_PRICE * (_LAST_PRICE / _FIRST_PRICE) ** progress
    accounts["cost_bias"][loans] = prices
