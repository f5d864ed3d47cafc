"""The inner loop of the annealing."""

import math

from .....core.kernels import borrowing_kernel
from .....core.types import Floats, Indices
from ..simplex.network import Network, has_uses
from .moves import propose
from .sequences import Sequences, below, uniform
from .trial import Costing, energy, record_if_best, try_move

# A move through several levels takes more pivots.
_MAX_PIVOTS, _MAX_PIVOTS_WITH_USES = 300, 2000
_WORK_OF_A_MOVE = 25
TRIED, CHANGED, CLIMBED, WORK = range(4)
"""The columns of `counts`."""


@borrowing_kernel
def run_moves(
    network: Network,
    sequences: Sequences,
    costing: Costing,
    menu: Indices,
    temperature: float,
    work: int,
    counts: Floats,
) -> None:
    """Try moves drawn from `menu` until `work` is done, and accept each by Metropolis's rule.

    The highest energy that would be accepted is drawn first, so the simplex can give up on reaching it.
    `counts` has a row for each kind of move, to which this adds.
    """
    state, counter = sequences.state[0], network.state[0]
    max_pivots = _MAX_PIVOTS_WITH_USES if has_uses(network) else _MAX_PIVOTS
    end = counter.work + work
    while counter.work < end:
        move, done = menu[below(sequences, len(menu))], counter.work
        counter.work += _WORK_OF_A_MOVE
        before = energy(network, sequences, costing)
        state.keeps_rounding = state.whole_packs and uniform(sequences) < 0.7
        propose(network, sequences, move)
        limit = before - temperature * math.log(1 - uniform(sequences))
        if try_move(network, sequences, costing, limit, max_pivots):
            change = energy(network, sequences, costing) - before
            counts[move, CHANGED] += abs(change) > 0.1 * temperature
            counts[move, CLIMBED] += change > 0.5 * temperature
            record_if_best(network, sequences, costing)
        counts[move, TRIED] += 1
        counts[move, WORK] += counter.work - done
    state.keeps_rounding = False
