"""Solving with the factors of a basis, at a cost that goes by the entries that are not 0.

Pivots are kept in product form, so a move is undone by dropping its own.
"""

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros

from .....core.inner_kernels import inner_kernel, small_kernel
from .workspace import Factors, Pricing

NEGLIGIBLE = 1e-14
_NONE = -1


@small_kernel
def add_to_vector(factors: Factors, rank: int, value: float) -> None:
    index = np.uint64(rank)
    factors.vector[index] += value
    factors.marks[index >> np.uint64(6)] |= 1 << (rank & 63)


@small_kernel
def lowest_mark(word: int, marks: int) -> int:
    """The rank of the lowest bit of a word of `marks`."""
    return int(64 * word + trailing_zeros(marks))


@inner_kernel
def substitute(factors: Factors, by_row: bool) -> int:
    """Solve with both triangular factors, or with their transposes. Returns the work."""
    vector, marks, starts, entries = factors.vector, factors.marks, factors.starts, factors.entries
    side, work = 2 * len(vector) * by_row, len(marks)
    for word in range(len(marks)):
        waiting = marks[word]
        while waiting:
            rank = lowest_mark(word, waiting)
            value, key = vector[np.uint64(rank)], np.uint64(side + 2 * rank)
            if abs(value) > NEGLIGIBLE:
                for index in range(starts[key], starts[key + np.uint64(1)]):
                    add_to_vector(factors, entries[index].index, -value * entries[index].value)
                    work += 1
            waiting, work = marks[word] & (-2 << (rank & 63)), work + 2
    for word in range(len(marks) - 1, -1, -1):
        waiting = marks[word]
        while waiting:
            rank = 64 * word + 63 - leading_zeros(waiting)
            value, key = vector[np.uint64(rank)], np.uint64(side + 2 * rank + 1)
            if abs(value) > NEGLIGIBLE:
                value *= factors.ranks[np.uint64(rank)].inverse
                for index in range(starts[key], starts[key + np.uint64(1)]):
                    add_to_vector(factors, entries[index].index, -value * entries[index].value)
                    work += 1
            else:
                value = 0.0
            vector[np.uint64(rank)] = value
            waiting, work = marks[word] & ~(-1 << (rank & 63)), work + 2
    return work


@inner_kernel
def solve_column(factors: Factors) -> int:
    """Turn the vector from a column, by row, into its shares of the basis's columns. Returns the work."""
    work, counts, entries = substitute(factors, False), factors.counts[0], factors.update_entries
    extra = counts.updates
    for number in range(counts.updates):
        update = factors.updates[number]
        value = factors.vector[update.rank] * update.inverse
        factors.vector[update.rank] = value
        if abs(value) > NEGLIGIBLE:
            for index in range(update.first, update.end):
                add_to_vector(factors, entries[index].index, -value * entries[index].value)
            extra += np.int64(update.end - update.first) // 2
    counts.wasted += extra
    return int(work + extra)


@small_kernel
def _tell_updates(factors: Factors, rank: int, change: float) -> int:
    """Keep each update's `sum`, the product of its entries with the vector."""
    index, work = factors.ranks[rank].last_entry, 0
    while index != _NONE:
        entry = factors.update_entries[index]
        factors.updates[entry.update].sum += change * entry.value
        index, work = entry.before, work + 1
    return work


@inner_kernel
def solve_row(factors: Factors, rank: int) -> int:
    """Make the vector, which must be 0, the inverse's row for a column of the basis. Returns the work."""
    counts = factors.counts[0]
    for number in range(counts.updates):
        factors.updates[number].sum = 0.0
    add_to_vector(factors, rank, 1.0)
    extra = counts.updates + _tell_updates(factors, rank, 1.0)
    for number in range(counts.updates - 1, -1, -1):
        update = factors.updates[number]
        before = factors.vector[update.rank]
        change = (before - update.sum) * update.inverse - before
        if abs(change) > NEGLIGIBLE:
            add_to_vector(factors, update.rank, change)
            extra += _tell_updates(factors, update.rank, change)
    counts.wasted += extra
    return int(extra + substitute(factors, True))


@small_kernel
def note_entry(factors: Factors, rank: int, value: float, weight: float) -> None:
    """Add an entry to the update that `close_update` will end."""
    counts, place = factors.counts[0], factors.ranks[rank]
    entry = factors.update_entries[counts.entries]
    entry.value, entry.index, entry.update, entry.before = value, rank, counts.updates, place.last_entry
    entry.weight, place.last_entry = weight, counts.entries
    counts.entries += 1


@small_kernel
def close_update(factors: Factors, rank: int, pivot: float, leaving: int, weight: float) -> None:
    counts = factors.counts[0]
    update = factors.updates[counts.updates]
    update.first = factors.updates[counts.updates - 1].end if counts.updates else 0
    update.inverse, update.rank, update.end, update.leaving = 1 / pivot, rank, counts.entries, leaving
    update.weight = weight
    counts.updates += 1


@small_kernel
def drop_update(factors: Factors, pricing: Pricing) -> None:
    """Undo the last pivot."""
    counts = factors.counts[0]
    counts.updates -= 1
    update = factors.updates[counts.updates]
    while counts.entries > update.first:
        counts.entries -= 1
        entry = factors.update_entries[counts.entries]
        place = factors.ranks[entry.index]
        place.last_entry, pricing.weights[place.holder] = entry.before, entry.weight
    holder = factors.ranks[update.rank].holder
    pricing.holders[update.leaving], pricing.weights[holder] = holder, update.weight


@small_kernel
def is_worn(factors: Factors, patience: int) -> bool:
    """Whether the updates have no more room, or have cost `patience` times what fresh factors do."""
    counts = factors.counts[0]
    is_full = counts.entries + len(factors.vector) > len(factors.update_entries)
    return bool(is_full or counts.updates == len(factors.updates) or counts.wasted > patience * counts.cost)


@small_kernel
def take_next(factors: Factors, word: int) -> tuple[int, float]:
    """Clear the first entry that a word of `marks` has, and return its rank and value."""
    marks = factors.marks[word]
    rank = np.uint64(lowest_mark(word, marks))
    value, factors.vector[rank], factors.marks[word] = factors.vector[rank], 0.0, marks & (marks - 1)
    return np.int64(rank), value  # type: ignore[return-value]
