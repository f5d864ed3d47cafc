"""Annealing in several windows of periods at once: here on threads, and in `turns.py` on other workers.

For a short while the stock, the backlog and the setups at the windows' borders are held as they are. The
windows are then independent, and their changes add up exactly. The borders move from one while to the next.
"""

import copy
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .....core.control import Control
from .....core.types import Floats, Indices
from .metropolis import run_moves
from .model import Model
from .trial import note_best
from .whole_plans import fix_flows, load_plan

MIN_WINDOW = 4
"""Periods for each thread or worker; more of them than that allows stay unused."""
# A move shifts stock between two runs of an item, and cannot where a border lies between them. So a window
# must hold this many of the typical item's runs.
_MIN_RUNS = 2
# Below this much work in a step, sharing it out costs more than it saves.
_MIN_SHARED_WORK = 40_000


def most_windows(model: Model, periods: range) -> int:
    """Into how many windows it pays to cut these periods."""
    runs = model.sequences.buckets["count"].sum() / len(model.sequences.items) * len(periods) / model.periods
    # Uses tie the periods together in ways that no border holds.
    return 1 if len(model.network.uses) > 1 else min(len(periods) // MIN_WINDOW, int(runs / _MIN_RUNS))


def cut(periods: range, count: int, random: np.random.Generator) -> list[range]:
    """That many windows, with borders that differ from one call to the next."""
    width, shift = len(periods) / count, random.uniform(-0.4, 0.4)
    inner = (periods.start + round((border + shift) * width) for border in range(1, count))
    return [range(first, end) for first, end in pairwise([periods.start, *inner, periods.stop])]


def border_arcs(model: Model, window: range) -> Indices:
    """The arcs that carry stock or backlog into a window or out of it."""
    crossing = np.zeros(len(model.network.arcs), bool)
    for border in {window.start, window.stop} - {0, model.periods}:
        crossing |= model.period_crossed == border
    return np.flatnonzero(crossing).astype(np.int32)


def buckets_in(model: Model, window: range) -> Indices:
    periods = model.sequences.buckets["period"]
    return np.flatnonzero((periods >= window.start) & (periods < window.stop)).astype(np.int32)


def confine(model: Model, own: Model, window: range, seed: int, held: Floats | None = None) -> Model:
    """Make `own` a copy of the model in which only the periods of `window` can change.

    Its `border_arcs` keep their flows, or take those `held`.
    """
    for name in ("arcs", "nodes", "links", "state"):
        getattr(own.network, name).view(np.uint8)[:] = getattr(model.network, name).view(np.uint8)
    for name in ("buckets", "starts", "items", "state"):
        getattr(own.sequences, name).view(np.uint8)[:] = getattr(model.sequences, name).view(np.uint8)
    own.costing.stock[:] = model.costing.stock
    for name in ("cost", "violation", "overflow", "overflow_weight"):
        own.costing.totals[name] = model.costing.totals[name]
    # A copy records no best plan, and lists no changes for one.
    own.costing.totals["paused"] = True
    buckets = own.sequences.buckets
    buckets["locked"], buckets["unrecorded"] = True, True
    buckets["locked"][buckets_in(model, window)] = False
    own.sequences.state["random"] = seed
    crossing = border_arcs(model, window)
    fix_flows(*own.parts, crossing, model.network.arcs["flow"][crossing] if held is None else held)
    choices = model.sequences.open_buckets
    return replace(
        own, sequences=own.sequences._replace(open_buckets=choices[buckets["locked"][choices] == 0])
    )


def take_window(model: Model, own: Model, window: range) -> None:
    """Give the model what its confined copy has made of a window."""
    load_plan(
        *model.parts, buckets_in(model, window), own.sequences.buckets, own.sequences.starts, own.network.arcs
    )


class Threads:
    """Runs moves on as many of a run's threads as can be of use."""

    def __init__(self, control: Control, random: np.random.Generator) -> None:
        self._control, self._random = control, random
        self._copies: list[Model] = []

    def least_work(self, model: Model) -> int:
        """Below this much in a step, sharing it out would cost a good part of what it saves."""
        return 10 * (_MIN_SHARED_WORK + len(model.network.arcs)) if self._control.threads > 1 else 1000

    def run(
        self, model: Model, periods: range, menu: Indices, temperature: float, work: int, counts: Floats
    ) -> None:
        """As `run_moves`, with `work` for each thread. `periods` are those that `model` is confined to."""
        # A count-based budget must give the same result on any number of threads.
        count = 1 if self._control.counted else self._control.threads
        count = count if count == 1 else min(count, most_windows(model, periods))
        if count <= 1 or work < _MIN_SHARED_WORK + len(model.network.arcs):
            if len(model.sequences.open_buckets):
                run_moves(*model.parts, menu, temperature, work, counts)
            return
        self._copies += [copy.deepcopy(model) for _ in range(count - len(self._copies))]
        windows, seeds = cut(periods, count, self._random), self._random.integers(1, 2**62, count)

        def anneal(number: int) -> Floats:
            own = confine(model, self._copies[number], windows[number], seeds[number])
            own_counts = np.zeros_like(counts)
            if len(own.sequences.open_buckets):
                run_moves(*own.parts, menu, temperature, work, own_counts)
            return own_counts

        counts += sum(self._control.map(anneal, range(count)))
        for own, window in zip(self._copies, windows, strict=False):
            take_window(model, own, window)
        note_best(*model.parts)
