"""`auto`: solve exactly where that fits, race the policy families, and spend the rest on the leader.

With many items, or where a cyclic schedule is clearly ahead, the race of search/structured_search.py decides.
Otherwise that race, unless the plant is like the paper's, only gives these steps their starting points:

1. If the states fit the budget, run relative value iteration. A proven optimum is the answer.
2. Tune each family by CMA-ES for its share of the budget, the simpler families first.
3. Without a proof, try a table over the stocks that good policies reach, and refine the leading family.
4. Bring the finalists to any fill-rate targets, choose among them and the start, and measure the winner.

The methods are those of Löhndorf and Minner (2013); the urgency family and this schedule are Lotwise's own.
"""

import math
from typing import get_args

from ...core.control import Control
from ..data.arrays import PolicyArrays, ProblemArrays
from ..data.bulk import pack_request
from ..evaluation.nominal_times import nominal_seconds, sweep_seconds
from ..reporting.result import report
from ..request.request import MakeToStockResult
from ..request.validation import exact_ranges, state_count, unsupported
from ..schema.policy_codec import MAX_STATES, MAX_TABLE_LEVEL, MAX_WEIGHTS, weight_count
from ..schema.problem import MakeToStockProblem
from ..schema.settings import (
    PROVEN_GAP,
    MakeToStockApproximateValueIterationSettings,
    MakeToStockAutoSettings,
)
from ..schema.solution import Family, MakeToStockSolution
from ..search.budget_shares import FINAL_SHARE, search_share
from ..search.elsp_formulas import doll_whybark
from ..search.family_tuning import SIMPLER, refine, tune
from ..search.finalists import choose
from ..search.initial_policies import convert
from ..search.level_moves import shifted_alike
from ..search.structured_search import gains_from_designs, has_many_items, race_designs
from ..search.td_learning import covered_stocks, learn_value_function
from ..search.tournament import Tournament
from ..search.value_iteration import ExactSolver, expected_sweeps
from .relative_value_iteration import solve as solve_exactly

# Each family's part of the race, in the order that lets it start from the simpler ones.
_EFFORT: dict[Family, float] = {
    "base_stock": 1.0,
    "fixed_cycle": 1.0,
    "can_order": 0.6,
    "fixed_cycle_preemption": 0.9,
    "urgency": 2.5,
}
_DESIGNED: tuple[Family, ...] = (*_EFFORT, "cyclic_schedule")
_RACE_SHARE = 0.5
VALUE_BASED: set[Family] = {"value_function", "decision_table"}
_DESIGN_SHARE = 0.25
# A schedule that is this far ahead of the other designs will not be caught by tuning them further.
_CLEAR_LEAD = 0.1
_EXACT_SHARE = 0.6
_EXACT_GAP = PROVEN_GAP / 4
# Once the optimum is proven, the families are tuned only to report what a simpler policy would cost.
_SECONDS_AFTER_PROOF = 4.0


def _fits(arrays: ProblemArrays, ranges: list[int], control: Control, share: float) -> bool:
    if state_count(ranges) > MAX_STATES or max(ranges) > MAX_TABLE_LEVEL:
        return False
    sweeps = expected_sweeps(arrays, ranges)
    if control.budget.evaluations is not None and sweeps > share * control.budget.evaluations:
        return False
    allowed = 10 * nominal_seconds(control) if control.counted else control.budget.time_limit
    return sweeps * sweep_seconds(ranges) <= share * allowed


def _solve_table(tournament: Tournament, ranges: list[int], until: float, whole: bool) -> ExactSolver | None:
    control = tournament.control
    if not _fits(tournament.arrays, ranges, control, until - control.used):
        return None
    solver = ExactSolver(tournament.arrays, ranges)
    solver.run(_EXACT_GAP, control, until, whole)
    if not solver.sweeps:
        return None
    tournament.compare([solver.policy()], 0.002)
    return solver


def _race(tournament: Tournament, families: set[Family], until: float) -> None:
    """Tune each family, and those that it starts from."""
    needed = families | {simpler for family in families for simpler in SIMPLER.get(family, ())}
    efforts = {family: effort for family, effort in _EFFORT.items() if family in needed} or {
        "base_stock": 1.0
    }
    control = tournament.control
    for family in list(efforts):
        part = efforts[family] / sum(efforts.values())
        del efforts[family]
        tune(tournament, family, control.used + part * (until - control.used))


def _leader(tournament: Tournament, families: set[Family]) -> Family | None:
    """The tuned family that most deserves the rest of the budget."""
    policies = [tournament.incumbents[family] for family in _EFFORT if family in families]
    if not policies or tournament.control.should_stop(search_share(tournament.arrays)):
        return None
    all_rates = tournament.measure(
        policies, max(tournament.orders_for(0.015, policies[-1]) / len(policies), tournament.shortest)
    )
    # A family with more numbers to tune has more left to gain.
    optimistic_costs = [
        tournament.penalty.score(rates)[0] * (1 - 0.01 * len(SIMPLER[policy.family]))
        for policy, rates in zip(policies, all_rates, strict=True)
    ]
    return policies[optimistic_costs.index(min(optimistic_costs))].family


def _improve(tournament: Tournament, families: set[Family], whole_was_tried: bool) -> None:
    """Spend what the race left."""
    arrays, control, last = tournament.arrays, tournament.control, search_share(tournament.arrays)
    leader = _leader(tournament, families)
    like = (
        tournament.incumbents[leader or "base_stock"]
        if leader or "base_stock" in tournament.incumbents
        else None
    )
    if like is not None and "decision_table" in families and not whole_was_tried:
        # Few items with small levels can be solved exactly over the stocks that good policies reach.
        ranges = [int(up_to) for up_to in covered_stocks(arrays, like)]
        _solve_table(tournament, ranges, last - 0.05, whole=False)
    if "value_function" in families:
        order = 2 if weight_count(len(arrays.ids), 2, 10) <= MAX_WEIGHTS else 1
        until = (control.used + last) / 2 if leader else last
        like = like or next(iter(tournament.incumbents.values()))
        learn_value_function(
            tournament, like, MakeToStockApproximateValueIterationSettings(order=order), until
        )
    if leader is not None:
        refine(tournament, leader, last)


def _enter(tournament: Tournament, start: PolicyArrays, families: set[Family]) -> None:
    """Make the start its family's incumbent, and let the other plain families try its levels."""
    tournament.compare([start], 0.002)
    for family in ("base_stock", "fixed_cycle"):
        if family in families and family != start.family:
            tournament.compare([convert(tournament.arrays, start, family)], 0.002)


def _schedule_leads(tournament: Tournament) -> bool:
    others = [value for family, value in tournament.values.items() if family != "cyclic_schedule"]
    return tournament.values.get("cyclic_schedule", math.inf) < (1 - _CLEAR_LEAD) * min(
        others, default=math.inf
    )


def _by_designs(
    tournament: Tournament, families: set[Family], start: PolicyArrays | None
) -> MakeToStockResult:
    """Spend all the budget on the race of designs and on its winner."""
    arrays, seed, control = tournament.arrays, tournament.seed, tournament.control
    found = race_designs(tournament, families, search_share(arrays))
    choice = choose(arrays, [found], start, seed, control)
    winner, (moved,) = choice.winner, choice.finalists
    losers = [
        moved if policy is found else shifted_alike(arrays, policy, found, moved)
        for family in sorted(tournament.values, key=tournament.values.__getitem__)
        if (policy := tournament.incumbents[family]).family != winner.family
    ]
    return report(arrays, winner, seed, control, families=[winner, *losers], verification=choice.verification)


def solve(
    problem: MakeToStockProblem,
    settings: MakeToStockAutoSettings,
    start: MakeToStockSolution | None,
    seed: int,
    control: Control,
) -> MakeToStockResult:
    """The cheapest policy found among `settings.families`, or `start`, with each family's cost."""
    families: set[Family] = set(settings.families or set(get_args(Family)) - {"value_function"})
    if families == {"decision_table"}:
        return solve_exactly(problem, settings, start, seed, control)
    arrays, given = pack_request(problem, start)
    if arrays.by_order and families <= VALUE_BASED:
        arrays = arrays.by_order
    # Value-based policies decide unit by unit.
    families -= VALUE_BASED if arrays.by_order else set()
    families = {family for family in families if not unsupported(problem, family)}
    tournament, last = Tournament(arrays, seed, control), search_share(arrays)
    tournament.public = {*families, *([given.family] if given else [])}
    if has_many_items(arrays) and not families.isdisjoint(_DESIGNED):
        return _by_designs(tournament, families, given)
    designed = None
    if "cyclic_schedule" not in (settings.families or ()) and not gains_from_designs(arrays):
        families.discard("cyclic_schedule")
    elif not families.isdisjoint(_DESIGNED):
        designed = race_designs(tournament, families, _DESIGN_SHARE * last)
        if _schedule_leads(tournament):
            return _by_designs(tournament, {"cyclic_schedule"}, given)
    if given is not None:
        _enter(tournament, given, families)
    elif "base_stock" in families:
        tournament.compare([doll_whybark(arrays)], 0.0)

    solver = None
    if "decision_table" in families:
        solver = _solve_table(
            tournament, exact_ranges(problem), max(_EXACT_SHARE, control.used + 0.4), whole=True
        )
    proven = solver is not None and solver.within(PROVEN_GAP)
    if proven:
        _race(tournament, families, min(control.used + _SECONDS_AFTER_PROOF / nominal_seconds(control), last))
    else:
        part = _RACE_SHARE if families & set(_EFFORT) else 0.1
        _race(tournament, families, control.used + part * (last - control.used))
        _improve(tournament, families, whole_was_tried=solver is not None)

    if solver is not None and proven:
        winner = tournament.incumbents["decision_table"] = solver.policy()
    finalists = [policy for family, policy in tournament.incumbents.items() if family in tournament.public]
    verification = None
    if not proven:
        entrants = list(dict.fromkeys([*finalists, *filter(None, [designed])]))
        choice = choose(arrays, entrants, given, seed, control, designed)
        winner, finalists, verification = (
            choice.winner,
            choice.finalists[: len(finalists)],
            choice.verification,
        )
    finalists = [winner if policy.family == winner.family else policy for policy in finalists]
    share = min(FINAL_SHARE, 0.3 / nominal_seconds(control)) if proven else None
    bounds = solver.bounds() if solver else None
    return report(
        arrays,
        winner,
        seed,
        control,
        share=share,
        families=finalists,
        bounds=bounds,
        proven=proven,
        verification=verification,
    )
