"""The same plant simulated in the usual ways: by a compiled loop over decision epochs, and by SimPy."""

import random

import numba
import numpy as np
import simpy


def choose(cyclic, stocks, setup, position, low, high, sequence, mean, setup_time):
    """The paper's equations 22 and 30. Returns the item (-1 to idle) and the position in the cycle."""
    if setup >= 0 and stocks[setup] < high[setup]:
        return setup, position
    if cyclic:
        for step in range(1, len(sequence) + 1):
            place = (position + step) % len(sequence)
            if stocks[sequence[place]] < high[sequence[place]]:
                return sequence[place], place
        return -1, position
    chosen, earliest = -1, np.inf
    for item in range(len(stocks)):
        if stocks[item] <= low[item] and stocks[item] / mean[item] - setup_time[item] < earliest:
            chosen, earliest = item, stocks[item] / mean[item] - setup_time[item]
    return chosen, position


_choose = numba.njit(choose, inline="always")
# Without reference counts, which would take most of the peer's time.
_compiled = numba.njit(_nrt=False, error_model="numpy")


@_compiled
def _epoch_loop(items, cyclic, low, high, sequence, mean, setup_time, horizon, stocks, arrivals, generator):
    for index in range(len(items)):
        arrivals[index] = generator.exponential(1 / items[index].order_rate)
    now, cost, setup, position = 0.0, 0.0, -1, len(sequence) - 1
    while now < horizon:
        chosen, position = _choose(cyclic, stocks, setup, position, low, high, sequence, mean, setup_time)
        if chosen < 0:
            end = np.inf
            for index in range(len(items)):
                end = min(end, arrivals[index])
        elif chosen == setup:
            end, cost = now + items[chosen].unit_time, cost + items[chosen].unit_cost
        else:
            end, cost = now + items[chosen].setup_time, cost + items[chosen].setup_cost
        for index in range(len(items)):
            item, since = items[index], now
            while arrivals[index] <= end:
                cost += item.holding_cost * stocks[index] * (arrivals[index] - since)
                size = generator.geometric(item.single_unit_chance)
                cost += item.lost_sale_cost * max(size - stocks[index], 0)
                stocks[index], since = max(stocks[index] - size, 0), arrivals[index]
                arrivals[index] += generator.exponential(1 / item.order_rate)
            cost += item.holding_cost * stocks[index] * (end - since)
        if chosen >= 0 and chosen == setup:
            stocks[chosen] += 1
        now, setup = end, chosen
    return cost / now


def _columns(arrays, policy):
    columns = policy.levels["must_order"], policy.levels["up_to"], policy.sequence
    return [np.array(each) for each in (*columns, arrays.items["demand_mean"], arrays.items["setup_time"])]


def epoch_loop(arrays, policy, horizon):
    """The cost."""
    cyclic = policy.family == "fixed_cycle"
    room = np.zeros(len(arrays.ids), np.int64), np.zeros(len(arrays.ids))
    return _epoch_loop(
        arrays.items, cyclic, *_columns(arrays, policy), horizon, *room, np.random.default_rng(0)
    )


def simpy_model(arrays, policy, horizon):
    """The cost, from a process for each item's customers and one for the machine."""
    environment, generator, sizes = simpy.Environment(), random.Random(0), np.random.default_rng(0)
    items, columns = arrays.problem.items, [each.tolist() for each in _columns(arrays, policy)]
    stocks, changed, cost = [0] * len(items), [0.0] * len(items), 0.0
    wake = None

    def move(index, units):
        nonlocal cost
        cost += items[index].holding_cost * stocks[index] * (environment.now - changed[index])
        stocks[index] += units
        changed[index] = environment.now

    def customers(index, rate, chance):
        nonlocal cost
        while True:
            yield environment.timeout(generator.expovariate(rate))
            size = int(sizes.geometric(chance))
            cost += items[index].lost_sale_cost * max(size - stocks[index], 0)
            move(index, -min(size, stocks[index]))
            if wake is not None and not wake.triggered:
                wake.succeed()

    def machine():
        nonlocal cost, wake
        setup, position = -1, len(policy.sequence) - 1
        while True:
            chosen, position = choose(policy.family == "fixed_cycle", stocks, setup, position, *columns)
            if chosen < 0:
                wake = environment.event()
                yield wake
            elif chosen == setup:
                yield environment.timeout(items[chosen].unit_time)
                move(chosen, 1)
                cost += items[chosen].unit_cost
            else:
                yield environment.timeout(items[chosen].setup_time)
                cost += items[chosen].setup_cost
            setup = chosen

    for index, item in enumerate(arrays.items):
        environment.process(customers(index, float(item["order_rate"]), float(item["single_unit_chance"])))
    environment.process(machine())
    environment.run(horizon)
    for index in range(len(items)):
        move(index, 0)
    return cost / horizon
