"""The moves. A parent cannot come before its components, so each takes a *chain* of kindred groups along."""

from .....core.inner_kernels import inner_kernel
from .pattern import Pattern, below, is_open, uniform, wish

FLIP, SHIFT, SWAP, REPLACE, SLIDE, SPLIT, EXCHANGE, REPEAT, ALIGN, SLIDE_ALL, EXCHANGE_ALL, REPEAT_ALL = (
    range(12)
)
MOVES = REPEAT_ALL + 1
LONGEST_CHAIN = 16
_TRIES = 8


@inner_kernel
def _grow(pattern: Pattern, group: int, is_whole: bool) -> int:
    """Make `chain` a group with some of its kin, or as many of its kin and peers as fit. Returns its end."""
    chain, done, end = pattern.chain, 0, 1
    way, share = (2, 1.0) if is_whole else (below(pattern, 4), 0.2 + uniform(pattern))
    chain[0] = group
    while done < end and way < 3:
        own, done = pattern.groups[chain[done]], done + 1
        first = own.parents * (way == 0)
        count = (own.parents if way == 1 else own.kin + own.peers * is_whole) - first
        turn = below(pattern, count)
        for seen in range(min(count, LONGEST_CHAIN)):
            which = first + (turn + seen) % count
            other = (
                pattern.kin[own.first_kin + which] if which < own.kin else own.first_peer + which - own.kin
            )
            is_new = end < LONGEST_CHAIN and uniform(pattern) < share
            for entry in range(end):
                is_new &= chain[entry] != other
            if is_new:
                chain[end], end = other, end + 1
    return end


@inner_kernel
def _shift(pattern: Pattern, lane: int, end: int, period: int, target: int) -> None:
    for entry in range(end):
        if is_open(pattern, pattern.chain[entry], period):
            wish(pattern, lane, pattern.chain[entry], period, False)
            wish(pattern, lane, pattern.chain[entry], target, True)


@inner_kernel
def _copy(pattern: Pattern, lane: int, end: int, first: int, span: int, offset: int) -> None:
    """Give so many periods the chain's setups of those that are `offset` later."""
    for entry in range(end):
        for period in range(max(first, -offset), min(first + span, pattern.state[0].periods - offset)):
            wish(
                pattern,
                lane,
                pattern.chain[entry],
                period,
                is_open(pattern, pattern.chain[entry], period + offset),
            )


@inner_kernel
def _rival(pattern: Pattern, group: int, period: int, opens: bool) -> int:
    """A group of the same machine that is open in the period, or closed; else the group itself."""
    own = pattern.groups[group]
    for _ in range(_TRIES):
        other = own.first_peer + below(pattern, own.peers)
        if is_open(pattern, other, period) == opens:
            return int(other)
    return group


@inner_kernel
def propose(pattern: Pattern, lane: int, move: int) -> None:
    """Make the wishes of a move of the kind given, at a random place."""
    periods, chain, group = pattern.state[0].periods, pattern.chain, below(pattern, len(pattern.groups))
    period, way = below(pattern, periods), 2 * below(pattern, 2) - 1
    step = way
    while uniform(pattern) < 0.25:
        step += way
    for _ in range(_TRIES * (move in (SHIFT, SWAP))):
        if not is_open(pattern, group, period) or is_open(pattern, group, period + step):
            period = below(pattern, periods)
    end, was_open = _grow(pattern, group, move >= SLIDE_ALL), is_open(pattern, group, period)
    if move in (FLIP, REPLACE, SPLIT):
        for entry in range(end):
            wish(pattern, lane, chain[entry], period, not was_open)
            if move == SPLIT:
                wish(pattern, lane, chain[entry], period - 1, was_open)
                wish(pattern, lane, chain[entry], period + 1, was_open)
        other = _rival(pattern, group, period, not was_open) if move == REPLACE else group
        for entry in range(_grow(pattern, other, False) if other != group else 0):
            wish(pattern, lane, chain[entry], period, was_open)
    elif move in (SHIFT, SWAP):
        _shift(pattern, lane, end, period, period + step)
        if move == SWAP:
            other = _rival(pattern, chain[below(pattern, end)], period + step, True)
            _shift(pattern, lane, _grow(pattern, other, False), period + step, period)
    elif move in (SLIDE, SLIDE_ALL):
        span = min(2 + below(pattern, 4 if below(pattern, 2) else 16), periods - 1 - period)
        _copy(pattern, lane, end, period + (way < 0), span, way)
        # The period that is left over takes the setups of that which was lost, or repeats a rhythm.
        _copy(
            pattern,
            lane,
            end,
            period + span * (way > 0),
            1,
            -way * (span if below(pattern, 2) else 1 + below(pattern, 3)),
        )
    elif move in (EXCHANGE, EXCHANGE_ALL):
        _copy(pattern, lane, end, period, 1, step)
        _copy(pattern, lane, end, period + step, 1, -step)
    elif move in (REPEAT, REPEAT_ALL):
        _copy(pattern, lane, end, period, 1 + below(pattern, 6), way * (2 + below(pattern, 6)))
    else:
        for when in range(period, period + 1 + below(pattern, 4)):
            for entry in range(1, end):
                wish(pattern, lane, chain[entry], when, is_open(pattern, group, when))
