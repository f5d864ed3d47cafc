"""Choosing among a search's finalists and the start."""

from dataclasses import dataclass

import numpy as np

from ...core.control import Control
from ...core.selection import start_stays
from ..data.arrays import PolicyArrays, ProblemArrays
from ..evaluation.replications import Measurement, assess
from .budget_shares import CHOICE_SHARE
from .verification import START_MARGIN, meet_targets


@dataclass(frozen=True)
class Choice:
    winner: PolicyArrays
    finalists: list[PolicyArrays]
    """As they were given, but for the levels that fill-rate targets have moved."""
    verification: Measurement | None = None
    """With targets, the winner's figures."""


def choose(
    arrays: ProblemArrays,
    policies: list[PolicyArrays],
    start: PolicyArrays | None,
    seed: int,
    control: Control,
    favourite: PolicyArrays | None = None,
) -> Choice:
    """The cheapest of `policies` on common fresh demand. The start stays unless it is clearly beaten.

    With fill-rate targets, this is `meet_targets`.
    """
    if arrays.has_targets:
        verification, moved = meet_targets(arrays, policies, start, seed, control, favourite)
        return Choice(verification.policy, moved, verification)
    finalists = list(dict.fromkeys(policies if start is None else [*policies, start]))
    if len(finalists) == 1:
        return Choice(finalists[0], policies)
    control.phase = "choosing"
    until = control.used + 0.4 * (1 - control.used)
    all_rates = [
        each.rates for each in assess(arrays, finalists, seed, "choice", control, CHOICE_SHARE, until)
    ]
    # Cost decides only among those that keep up with demand best.
    fewest = min(len(rates.unstable) for rates in all_rates)
    totals = [rates.total + (np.inf if len(rates.unstable) > fewest else 0) for rates in all_rates]
    best = int(np.argmin([total.mean() for total in totals]))
    if start is not None:
        kept = totals[finalists.index(start)]
        if np.isfinite(kept).all() and start_stays(kept - totals[best], START_MARGIN):
            return Choice(start, policies)
    return Choice(finalists[best], policies)
