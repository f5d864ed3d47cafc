import subprocess
import sys

import pytest

from lotmodels.core.errors import InvalidInputError
from lotmodels.make_to_stock.evaluation.decider import Decider
from lotmodels.make_to_stock.schema.decision import MakeToStockState
from tests.make_to_stock.builders import SMALL, TRIO, base_stock, fixed_cycle, parsed, solve

MIN_MAX = base_stock(A=(4, 10), B=(4, 10), C=(4, 10))
CYCLE = fixed_cycle("ABAC", A=10, B=10, C=10)


def alike(family, sequence=None, **levels):
    policy = {"type": family, "items": dict.fromkeys("ABC", levels)}
    return {"policy": policy | ({"sequence": list(sequence)} if sequence else {})}


CAN_ORDER = alike("can_order", reorder_point=2, order_up_to=8, can_order_point=5, can_order_up_to=12)
PREEMPTION = alike("fixed_cycle_preemption", "ABC", preemption_point=1, can_order_point=6, order_up_to=10)
URGENCY = alike(
    "urgency",
    reorder_point=6,
    order_up_to=15,
    urgent_below=8,
    urgency_span=4,
    priority=0,
    yield_level=20,
    yield_slope=5,
    work_slope=10,
)


def decide(solution, stocks, setup=None, problem=TRIO, **state):
    request = parsed(problem, solution)
    stocks = stocks if isinstance(stocks, dict) else dict(zip("ABC", stocks, strict=False))
    return Decider(request.problem, request.start).decide(
        MakeToStockState(stocks=stocks, setup=setup, **state)
    )


@pytest.mark.parametrize(
    ("solution", "stocks", "setup", "expected"),
    [
        (MIN_MAX, (5, 5, 5), None, ("idle", None, None)),
        (MIN_MAX, (9, 0, 0), "A", ("continue", "A", 10)),
        # B runs out in 3 / 2 - 0.3, C in 4 / 4 - 0.13.
        (MIN_MAX, (10, 3, 4), "A", ("change_over", "C", 10)),
        (CAN_ORDER, (7, 0, 0), "A", ("continue", "A", 8)),
        (CAN_ORDER, (8, 3, 3), "A", ("continue", "A", 12)),
        (CAN_ORDER, (8, 2, 3), "A", ("change_over", "B", 12)),
        (CAN_ORDER, (12, 6, 5), "A", ("change_over", "C", 12)),
        (CAN_ORDER, (12, 6, 6), "A", ("idle", None, None)),
        (CYCLE, (10, 10, 9), "A", ("change_over", "C", 10)),
        (CYCLE, (10, 10, 10), "A", ("idle", None, None)),
        (PREEMPTION, (10, 7, 7), "A", ("idle", None, None)),
        (PREEMPTION, (10, 9, 6), "A", ("change_over", "B", 10)),
        (PREEMPTION, (9, 9, 0), "A", ("continue", "A", 10)),
        # The run ends at 20 - 5 x (8 - 2) / 4 - 10 x (2 x 0.09 + 5 x 0.06) = 7.7.
        (URGENCY, (7, 2, 5), "A", ("continue", "A", 8)),
        (URGENCY, (8, 2, 5), "A", ("change_over", "B", 9)),
        (URGENCY, (15, 7, 7), "A", ("idle", None, None)),
    ],
)
def test_each_policy_follows_its_written_rule(solution, stocks, setup, expected):
    decision = decide(solution, stocks, setup)
    assert (decision.action, decision.item, decision.up_to) == expected


def test_the_cycle_state_tells_two_visits_of_an_item_apart():
    after_first = decide(CYCLE, (10, 5, 5), "A", cycle={"position": 0})
    after_second = decide(CYCLE, (10, 5, 5), "A", cycle={"position": 2})
    assert (after_first.item, after_first.cycle.position) == ("B", 1)
    assert (after_second.item, after_second.cycle.position) == ("C", 3)


def test_an_idle_machine_goes_round_a_changeover_that_its_last_item_forbids():
    plant = TRIO | {"forbidden_changeovers": {"A": ["C"]}}
    detour = decide(MIN_MAX, (10, 10, 0), problem=plant, last_item="A")
    assert (detour.item, detour.up_to) == ("B", 11)
    assert decide(MIN_MAX, (10, 10, 0), problem=plant, last_item="B").item == "C"


def test_a_run_is_rounded_to_its_lot_rules_which_need_the_lot_so_far():
    plant = TRIO | {"items": [each | {"pack_multiple": 4, "max_lot": 8} for each in TRIO["items"]]}
    assert decide(MIN_MAX, (10, 9, 9), "A", plant, lot_so_far=1).up_to == 13
    again = decide(MIN_MAX, (3, 9, 9), "A", plant, lot_so_far=8)
    assert (again.action, again.item, again.up_to) == ("change_over", "A", 11)
    with pytest.raises(InvalidInputError, match="lot_so_far: item 'A' has lot rules"):
        decide(MIN_MAX, (3, 9, 9), "A", plant)


def test_an_item_that_jumps_the_queue_keeps_its_new_place():
    jump = decide(PREEMPTION, (10, 5, 1), "A")
    assert (jump.item, jump.cycle.sequence) == ("C", ["A", "C", "B"])
    assert decide(PREEMPTION, (5, 5, 10), "C", cycle=jump.cycle).item == "B"


@pytest.mark.parametrize("algorithm", ["relative_value_iteration", "approximate_value_iteration"])
def test_a_value_based_run_goes_on_exactly_up_to_the_level_given(algorithm):
    solution = solve(SMALL, algorithm, 150).solution
    level = decide(solution, (0, 7), "A", SMALL).up_to
    actions = [decide(solution, (stock, 7), "A", SMALL).action for stock in range(level + 1)]
    assert actions[:-1] == ["continue"] * level
    assert actions[-1] != "continue"
    assert decide(solution, (500, 500), "A", SMALL).action != "continue"


@pytest.mark.parametrize(
    ("solution", "state", "message"),
    [
        (MIN_MAX, {"stocks": (1, 1)}, "stocks: 'C' is missing"),
        (MIN_MAX, {"stocks": dict.fromkeys("ABCD", 1)}, "stocks: 'D' is not in the problem"),
        (MIN_MAX, {"stocks": (1, -1, 1)}, "stocks.B: .* never negative"),
        (MIN_MAX, {"stocks": (1, 1, 1), "setup": "Z"}, "setup: 'Z' is not in the problem"),
        (MIN_MAX, {"stocks": (1, 1, 1), "cycle": {"position": 0}}, "cycle: a base_stock policy has no cycle"),
        (CYCLE, {"stocks": (1, 1, 1), "cycle": {"position": 4}}, "cycle.position: the sequence has 4 places"),
        (
            PREEMPTION,
            {"stocks": (1, 1, 1), "cycle": {"position": 0, "sequence": list("AAC")}},
            "cycle.sequence",
        ),
    ],
)
def test_a_state_that_does_not_fit_is_refused(solution, state, message):
    with pytest.raises(InvalidInputError, match=message):
        decide(solution, **state)


def test_deciding_and_validating_load_no_compiled_code():
    script = (
        "import sys, lotmodels.make_to_stock.evaluation.decider, lotmodels.make_to_stock.request.request;"
        "assert not {'numba', 'scipy', 'cmaes'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
