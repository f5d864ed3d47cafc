"""What each machine and each receipt can earn at given prices of the needs and of the hours.

A machine's dynamic program runs over the setup that it carries from one period to the next. Within a period
it takes every setup that pays, in every family that pays. A run that goes on earns only what it adds to its
last lot: otherwise one setup would be paid twice for the same need.
"""

from typing import NamedTuple

from ....core.inner_kernels import inner_kernel, small_kernel
from ....core.kernels import borrowing_kernel
from ....core.types import Floats, Ints
from .relaxation import Needs, Setups

_NEVER = 1e30
_STAYS = -1


class Work(NamedTuple):
    prices: Floats
    """Shape (items, periods): of a unit of each need. `hour_prices` has the shape (machines, periods)."""
    hour_prices: Floats
    top_price: Floats
    """By item."""
    earnings: Floats
    """Shape (periods, operations): what a new run earns, and `added` what one that goes on does."""
    added: Floats
    best: Floats
    """Shape (periods + 1, operations): the most that the machine has earned when it enters a period so."""
    came_from: Ints
    family_gain: Floats
    """By family: of the setups that pay in the period at hand."""
    due_gain: Floats
    """By period: of a receipt's unit."""
    unserved: Floats
    """The subgradients: the share of each need that is left, and the hours that each machine takes."""
    hours_taken: Floats
    spans: Floats
    """Shape (3, items, periods): the changes in the units that are held, owed, and received in vain."""


@small_kernel
def _note_span(work: Work, item: int, arrival: int, due: int, units: float) -> None:
    work.spans[int(due < arrival), item, min(arrival, due)] += units
    work.spans[int(due < arrival), item, max(arrival, due)] -= units


@small_kernel
def _unit_cost(setups: Setups, work: Work, machine: int, operation: int, period: int) -> float:
    hour_cost = setups.hour_cost[operation, period] + work.hour_prices[machine, period]
    return float(hour_cost / setups.good_rate[operation])


@inner_kernel
def _lot(
    needs: Needs, setups: Setups, work: Work, place: tuple[int, int, int], goes_on: bool, takes: bool
) -> tuple[float, float]:
    """What a lot at `place`, (machine, operation, period), earns by serving each need that pays; and, if its
    run `goes_on`, how much of that the run's last lot did not. If it `takes` them, enters the subgradients.
    """
    machine, operation, period = place
    item, first = setups.item[operation], setups.first_period[operation]
    arrival = setups.arrival[operation, period]
    if setups.machine_hours[machine, period] == 0 or period < first or arrival == len(work.earnings):
        return 0.0, 0.0
    unit_cost, last = _unit_cost(setups, work, machine, operation, period), setups.previous[machine, period]
    last_unit_cost, last_arrival = _NEVER, arrival
    if goes_on and last >= first:
        last_unit_cost = _unit_cost(setups, work, machine, operation, last)
        last_arrival = setups.arrival[operation, last]
    earned = added = 0.0
    for step in (1, -1):
        due, cost, last_cost = arrival, unit_cost, last_unit_cost
        while cost < work.top_price[item]:
            if due >= last_arrival:
                last_cost = last_unit_cost + needs.held[item, due] - needs.held[item, last_arrival]
            else:
                last_cost += needs.owing_cost[item, due]
            price, units = work.prices[item, due], needs.units[item, due]
            if price > cost and (step > 0 or due < arrival):
                earned += (price - cost) * units
                added += max(0.0, min(price, last_cost) - cost) * units
                if takes and cost < last_cost:
                    work.hours_taken[machine, period] += units / setups.good_rate[operation]
                    _note_span(work, item, arrival, due, units)
                    if last_cost < price:
                        _note_span(work, item, last_arrival, due, -units)
                        work.hours_taken[machine, last] -= units / setups.good_rate[operation]
                    else:
                        work.unserved[item, due] -= 1
            due += step
            if not 0 <= due < work.prices.shape[1]:
                break
            cost += needs.holding_cost[item, due - 1] if step > 0 else needs.owing_cost[item, due]
    return earned, added


@small_kernel
def _price(setups: Setups, operation: int, hour_price: float) -> float:
    return float(setups.cost[operation] + hour_price * setups.hours[operation])


@small_kernel
def _entry_price(setups: Setups, family: int, hour_price: float) -> float:
    return float(setups.family_cost[family] + hour_price * setups.family_hours[family])


@small_kernel
def _carried_value(setups: Setups, work: Work, operation: int, period: int, hour_price: float) -> float:
    """Of entering the period set up for it, less what `family_gain` holds for a new run of it."""
    new_run = max(0.0, work.earnings[period, operation] - _price(setups, operation, hour_price))
    return float(work.best[period, operation] + work.added[period, operation] - new_run)


@small_kernel
def _net_gain(setups: Setups, work: Work, family: int, hour_price: float) -> float:
    return max(0.0, float(work.family_gain[family]) - _entry_price(setups, family, hour_price))


@inner_kernel
def _gains(setups: Setups, work: Work, machine: int, period: int) -> float:
    """Fill `family_gain`, and return what all families that pay earn together."""
    hour_price, together = work.hour_prices[machine, period], 0.0
    for family in range(setups.first_family[machine], setups.first_family[machine + 1]):
        work.family_gain[family] = 0.0
        for operation in range(setups.first_operation[family], setups.first_operation[family + 1]):
            work.family_gain[family] += max(
                0.0, work.earnings[period, operation] - _price(setups, operation, hour_price)
            )
        together += _net_gain(setups, work, family, hour_price)
    return together


@inner_kernel
def _best_carried(
    setups: Setups, work: Work, family: int, period: int, hour_price: float, barred: int
) -> tuple[float, int]:
    """The value of the family's best operation to enter the period with, bar `barred`, and its number."""
    most, leader = -_NEVER, _STAYS
    for operation in range(setups.first_operation[family], setups.first_operation[family + 1]):
        value = _carried_value(setups, work, operation, period, hour_price)
        if value > most and operation != barred:
            most, leader = value, operation
    return most, leader


@inner_kernel
def _step_forward(setups: Setups, work: Work, machine: int, period: int) -> None:
    """Fill `best` for the next period: a machine stays as it is, or ends with a changeover."""
    first, end, hour_price = (
        setups.first_family[machine],
        setups.first_family[machine + 1],
        work.hour_prices[machine, period],
    )
    together, works = _gains(setups, work, machine, period), setups.machine_hours[machine, period] > 0
    top = second = (-_NEVER, _STAYS, _STAYS)
    for family in range(first, end):
        value, operation = _best_carried(setups, work, family, period, hour_price, _STAYS)
        leaving = (
            value + work.family_gain[family] - _net_gain(setups, work, family, hour_price),
            operation,
            family,
        )
        if leaving[0] > top[0]:
            top, second = leaving, top
        elif leaving[0] > second[0]:
            second = leaving
    for family in range(first, end):
        detour = (
            together - _net_gain(setups, work, family, hour_price) - _entry_price(setups, family, hour_price)
        )
        within = work.family_gain[family] + max(0.0, detour)
        outside = second if top[2] == family else top
        leader = _best_carried(setups, work, family, period, hour_price, _STAYS)
        runner_up = _best_carried(setups, work, family, period, hour_price, leader[1])
        for operation in range(setups.first_operation[family], setups.first_operation[family + 1]):
            earnings, price = work.earnings[period, operation], _price(setups, operation, hour_price)
            forced, sibling = min(0.0, earnings - price), runner_up if leader[1] == operation else leader
            best, origin = work.best[period, operation] + work.added[period, operation], _STAYS
            for value, carried in (
                (_carried_value(setups, work, operation, period, hour_price) + within - price, operation),
                (sibling[0] + within + forced, sibling[1]),
                (outside[0] + work.family_gain[family] + detour + forced, outside[1]),
            ):
                if works and value > best and carried != _STAYS:
                    best, origin = value, carried
            work.best[period + 1, operation], work.came_from[period, operation] = best, origin


@small_kernel
def _holds(setups: Setups, family: int, operation: int) -> bool:
    return bool(setups.first_operation[family] <= operation < setups.first_operation[family + 1])


@inner_kernel
def _take_period(
    needs: Needs, setups: Setups, work: Work, machine: int, period: int, carried: int, last: int
) -> None:
    """Enter the period's best setups in the subgradients, given the first and last."""
    first, end, hour_price = (
        setups.first_family[machine],
        setups.first_family[machine + 1],
        work.hour_prices[machine, period],
    )
    together, hours, leaves = _gains(setups, work, machine, period), 0.0, True
    for family in range(first, end):
        if _holds(setups, family, carried) and _holds(setups, family, last):
            leaves = together - _net_gain(setups, work, family, hour_price) > _entry_price(
                setups, family, hour_price
            )
    for family in range(first, end):
        is_first, is_last = _holds(setups, family, carried), _holds(setups, family, last)
        enters = leaves and (is_last or (not is_first and _net_gain(setups, work, family, hour_price) > 0))
        if not (enters or is_first):
            continue
        hours += enters * setups.family_hours[family]
        for operation in range(setups.first_operation[family], setups.first_operation[family + 1]):
            pays = work.earnings[period, operation] > _price(setups, operation, hour_price)
            starts = operation == last or (pays and operation != carried)
            if starts or operation == carried:
                hours += starts * setups.hours[operation]
                _lot(needs, setups, work, (machine, operation, period), operation == carried, True)
    work.hours_taken[machine, period] += hours


@inner_kernel
def _best_schedule(needs: Needs, setups: Setups, work: Work, machine: int) -> float:
    """The most that the machine can earn. Enters what it serves, and its hours, in the subgradients."""
    first = setups.first_operation[setups.first_family[machine]]
    end, periods = setups.first_operation[setups.first_family[machine + 1]], len(work.earnings)
    for operation in range(first, end):
        work.best[0, operation] = -setups.opening_cost[operation]
        for period in range(periods):
            earned, added = _lot(needs, setups, work, (machine, operation, period), True, False)
            work.earnings[period, operation], work.added[period, operation] = earned, added
    profit, last = 0.0, _STAYS
    if not setups.carries[machine]:
        for period in range(periods):
            profit += _gains(setups, work, machine, period)
            _take_period(needs, setups, work, machine, period, _STAYS, _STAYS)
        return profit
    for period in range(periods):
        _step_forward(setups, work, machine, period)
    for operation in range(first, end):
        if work.best[periods, operation] > profit:
            profit, last = work.best[periods, operation], operation
    for period in range(periods - 1 if last != _STAYS else -1, -1, -1):
        carried = work.came_from[period, last]
        if carried == _STAYS:
            _lot(needs, setups, work, (machine, last, period), True, True)
        else:
            _take_period(needs, setups, work, machine, period, carried, last)
            last = carried
    return profit


@inner_kernel
def _best_use(needs: Needs, work: Work, item: int, period: int) -> float:
    """The most that a receipt can earn, less the cost of what it leaves unused: a fractional knapsack."""
    gains, left, cost = work.due_gain, needs.receipts[item, period], -needs.unused_cost[item, period]
    for due in range(period, len(gains)):
        gains[due] = work.prices[item, due] - cost
        cost += needs.holding_cost[item, due]
    cost = -needs.unused_cost[item, period]
    earned = cost * left
    for due in range(period - 1, -1, -1):
        cost += needs.owing_cost[item, due]
        gains[due] = work.prices[item, due] - cost
    while left > 0:
        most, best = 0.0, _STAYS
        for due in range(len(gains)):
            if gains[due] > most and needs.units[item, due] > 0:
                most, best = gains[due], due
        if best == _STAYS:
            break
        units = min(left, needs.units[item, best])
        work.unserved[item, best] -= units / needs.units[item, best]
        earned, left, gains[best] = earned + most * units, left - units, 0.0
        _note_span(work, item, period, best, units)
    work.spans[2, item, period] += left
    return float(earned)


@borrowing_kernel
def most_earned(needs: Needs, setups: Setups, work: Work) -> float:
    """By all machines and receipts. `unserved` must come filled with 1, and the other results with 0."""
    earned = 0.0
    for machine in range(len(work.hour_prices)):
        earned += _best_schedule(needs, setups, work, machine)
    for item in range(len(needs.units)):
        for period in range(len(work.earnings)):
            if needs.receipts[item, period] > 0:
                earned += _best_use(needs, work, item, period)
    return earned
