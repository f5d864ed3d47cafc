"""A simulation's outcome in the caller's terms: metrics and warnings."""

import numpy as np

from ...core.types import Bools
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.engines import CYCLIC
from ..evaluation.cost_rates import CostRates
from ..evaluation.fill_evidence import FillEvidence
from ..schema.metrics import (
    MakeToStockCosts,
    MakeToStockItemMetrics,
    MakeToStockMachineMetrics,
    MakeToStockPerformance,
)
from ..schema.quantities import HIGHEST_LEVEL
from ..search.fill_rate_constraints import infeasibility


def describe(arrays: ProblemArrays, rates: CostRates) -> MakeToStockPerformance:
    """The metrics of the items, the machine and the costs, as means over the rows of `rates`."""
    costs = {name: values.mean(axis=0) for name, values in rates.costs.items()}
    stock, made, backlog = (
        each.mean(axis=0) * arrays.steps for each in (rates.stock, rates.made, rates.backlog)
    )
    fill_rates, setups = rates.fill_rates, rates.setups.mean(axis=0)
    half_widths = FillEvidence(arrays, rates).half_widths if len(rates.measured) > 1 else None
    targets = [item.min_fill_rate for item in arrays.problem.items]
    producing, setting_up = float(rates.producing.mean()), float(rates.setting_up.mean())
    return MakeToStockPerformance(
        items={
            name: MakeToStockItemMetrics(
                fill_rate=fill_rates[index],
                fill_rate_half_width=None if half_widths is None else half_widths[index],
                meets_min_fill_rate=None
                if (target := targets[index]) is None
                else bool(fill_rates[index] >= target),
                mean_backorders=backlog[index],
                mean_stock=stock[index],
                mean_lot_size=made[index] / setups[index] if setups[index] else 0.0,
                setup_rate=setups[index],
                costs=MakeToStockCosts(**{part: values[index] for part, values in costs.items()}),
            )
            for index, name in enumerate(arrays.ids)
        },
        machine=MakeToStockMachineMetrics(
            producing=producing, setting_up=setting_up, idle=max(0.0, 1 - producing - setting_up)
        ),
        costs=MakeToStockCosts(**{part: values.sum() for part, values in costs.items()}),
    )


def _target_warnings(arrays: ProblemArrays, policy: PolicyArrays, rates: CostRates) -> list[str]:
    """Targets that are missed, and apart from them those of which the simulation was too short to tell."""
    evidence, targets, warnings = FillEvidence(arrays, rates), arrays.items["min_fill_rate"], []
    below, reason = rates.fill_rates < targets, infeasibility(arrays)
    missed = below & (evidence.clearly_missed | bool(reason))

    def named(which: Bools) -> str:
        return ", ".join(
            f"{arrays.ids[each]!r} gets {rates.fill_rates[each]:.2%} +/- {evidence.half_widths[each]:.2%} "
            f"of a wanted {targets[each]:.2%}"
            for each in np.flatnonzero(which)
        )

    if (unsure := (below | evidence.lucky(policy)) & ~missed).any():
        warnings.append(
            f"There was too little simulation to know whether some min_fill_rate is met: {named(unsure)}. "
            "Raise the budget, or run evaluate on this policy with a larger one."
        )
    if missed.any() and reason:
        warnings.append(
            f"The min_fill_rate targets are out of reach for any policy, since {reason}: {named(missed)}. "
            "Lower the targets, or free machine time or room in the stores."
        )
    elif missed.any():
        full = missed & (policy.levels["up_to"] > arrays.items["capacity"] - arrays.items["pack"])
        names = ", ".join(repr(arrays.ids[each]) for each in np.flatnonzero(full))
        remedy = (
            f"Raise the max_inventory of {names}, which its levels fill" if names else "Raise their levels"
        )
        warnings.append(
            f"This policy misses some min_fill_rate: {named(missed)}. "
            f"{remedy}, or search with a larger budget."
        )
    return warnings


def _cost_warnings(arrays: ProblemArrays, rates: CostRates) -> list[str]:
    warnings = []
    if not np.isfinite(rates.total).all():
        warnings.append("The policy keeps deciding while no time passes, so it has no cost to measure.")
    if len(rates.unstable):
        names = ", ".join(repr(arrays.ids[index]) for index in rates.unstable)
        warnings.append(
            f"Under this policy the backlog of {names} keeps growing, so it has no long-run cost."
        )
    return warnings


def warnings_about(arrays: ProblemArrays, policy: PolicyArrays, rates: CostRates) -> list[str]:
    """What a caller should know about the problem, the policy, and the `rates` measured for it."""
    warnings = []
    fitted = [
        each for each, recorded in zip(arrays.problem.items, arrays.recorded, strict=True) if not recorded
    ]
    steady = [each.id for each in fitted if each.steadier_than_poisson]
    if steady and not arrays.problem.steady_demand:
        warnings.append(
            f"Demand for {', '.join(map(repr, steady))} has a variance below its mean, which stuttering "
            "Poisson demand cannot have. Poisson demand was used, which varies more. If it is counted in "
            "tonnes, litres or another unit that can be split, the cost is far too high: set quantity_step "
            "to a smaller unit, such as 0.001. Otherwise set steady_demand."
        )
    load = float(arrays.loads.sum())
    if load >= 1:
        warnings.append(
            f"Demand needs {load:.0%} of the machine's time, so some is lost under any policy. Levels that "
            "the stock never reaches only keep the machine running. Add hours, or move items elsewhere."
        )
    if policy.levels["up_to"].max() >= HIGHEST_LEVEL:
        warnings.append(
            f"A level is at the limit of {HIGHEST_LEVEL:,} units. Count in larger units"
            + (", or raise quantity_step." if (arrays.steps < 1).any() else ".")
        )
    following = np.roll(policy.sequence, -1)
    if policy.engine in CYCLIC and (arrays.changeovers["via"][policy.sequence, following] != following).any():
        warnings.append(
            "The sequence holds a forbidden changeover. The machine goes round it by other items."
        )
    return warnings + _cost_warnings(arrays, rates) + _target_warnings(arrays, policy, rates)
