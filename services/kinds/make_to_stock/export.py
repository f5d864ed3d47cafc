"""A make-to-stock result as reordering rules, for ERP exports."""

import math
from collections.abc import Iterator

from lotmodels.core.lot_rules import LotRule

from ...erp.rules import Levels, ReorderRule
from ...errors import ConflictError
from ..adapter import Document, MinMaxLevels

# In standard deviations: how far demand can plausibly exceed its mean.
_RARE = 4


def min_max_levels(problem: Document, result: Document) -> MinMaxLevels:
    policy = result["solution"]["policy"]
    if policy["type"] != "base_stock":
        raise ConflictError(
            f"The policy is of the type {policy['type']}, which min/max levels cannot express. "
            "Solve again with the algorithm base_stock, or let the MES ask the run's /decision route."
        )
    ordering: Document = {"quantity": "up_to_max", "review_interval": 0, **(problem.get("ordering") or {})}
    items = {item["id"]: item for item in problem["items"]}
    rules = [_rule(items[name], levels, ordering) for name, levels in policy["items"].items()]
    return MinMaxLevels(rules, list(_notes(problem, result)))


def _rule(item: Document, levels: Document, ordering: Document) -> ReorderRule:
    step = item.get("quantity_step") or 1
    min_lot, max_lot, pack = (
        round((item.get(name) or 0) / step) for name in ("min_lot", "max_lot", "pack_multiple")
    )
    lots = LotRule.of(min_lot, max_lot, pack)
    point, up_to = round(levels["reorder_point"] / step), round(levels["order_up_to"] / step)
    if (store := item.get("max_inventory")) is not None:
        # The simulator cuts the levels to the store, and an ERP does not know of it.
        up_to = max(min(up_to, round(store / step) - lots.step + 1), 0)
        point = min(point, up_to - 1, round(store / step) - lots.least)
    return ReorderRule(
        item["id"],
        step,
        Levels(point, up_to, ordering["quantity"]),
        min_lot=lots.least if min_lot > 1 else None,
        max_lot=lots.most if max_lot else None,
        pack=pack if pack > 1 else None,
        is_backordered=item.get("backorder_cost") is not None,
        undershoot=_undershoot(item["demand_mean"], item["demand_std"], ordering["review_interval"]) / step,
        review_interval=ordering["review_interval"],
        erp_fields=item.get("erp_fields") or {},
    )


def _undershoot(mean: float, std: float, review_interval: float) -> float:
    """High demand between two reviews, and one large order. Order sizes go with variance over mean."""
    large_order = _RARE * std**2 / mean if mean else 0
    return mean * review_interval + _RARE * std * math.sqrt(review_interval) + large_order


def _notes(problem: Document, result: Document) -> Iterator[str]:
    if result["outcome"] not in ("feasible", "optimal"):
        yield "Warning: these levels do not solve the problem; the result's warnings say why."
    if backtest := result["metrics"].get("backtest"):
        holds = backtest["fill_rates_hold"] and backtest["cost_holds"]
        yield (
            f"{'Backtest' if holds else 'Warning: the backtest parts from the promise'}: on the recorded "
            f"demand these levels fill {backtest['replayed_fill_rate']:.1%}, against a promised "
            f"{backtest['promised_fill_rate']:.1%}, and cost {backtest['replayed_cost']:.5g}."
        )
    yield "The reported cost assumes that, of several items due, the one to run out first is made first."
    if problem.get("forbidden_changeovers"):
        yield "Min/max levels do not carry the forbidden changeovers; whoever sequences the orders must."
