"""The first few of the plants that benchmarks/production_plan/questions.py draws."""

import pytest

from tests.questions import drawn


def seeds(quick, everything):
    return [
        *quick,
        *(
            pytest.param(seed, marks=pytest.mark.exhaustive)
            for seed in range(everything)
            if seed not in quick
        ),
    ]


@pytest.mark.parametrize("seed", seeds([1, 3], 20))
def test_a_promised_date_holds_when_the_order_is_added_and_solved(seed):
    drawn.check_promise(seed)


@pytest.mark.parametrize("seed", seeds([0, 1, 2], 20))
def test_a_promise_is_the_earliest_that_enumeration_finds(seed):
    promised, earliest = drawn.promised_and_earliest(seed)
    assert promised == earliest


@pytest.mark.parametrize("seed", seeds([1], 20))
def test_a_remedy_gets_its_order_on_time(seed):
    counts = drawn.check_remedies(seed)
    assert counts.applied == counts.on_time
