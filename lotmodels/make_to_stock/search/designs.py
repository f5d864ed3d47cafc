"""Whole policies from a few numbers that all items share, and a safety stock for each item.

The zero vector is the policy by formula, and a step of 1 in any number is a moderate change. So a search has
as few dimensions with 200 items as with ten.
"""

from abc import ABC, abstractmethod

import numpy as np

from ...core.schema import LARGEST_NUMBER, SMALLEST_POSITIVE
from ...core.types import Floats, Ints
from ..data.arrays import Fields, PolicyArrays, ProblemArrays, make_policy, pack_levels
from ..data.dtypes import TINY
from ..data.economic_lots import LotEconomics
from ..evaluation.cost_rates import CostRates
from ..schema.quantities import HIGHEST_LEVEL
from ..schema.solution import Family
from .candidate_batch import Candidates
from .elsp_timetable import Timetable
from .initial_policies import work_in_other_stocks
from .safety_stocks import SafetyStocks, stockout_size_by_formula
from .stable_slopes import stable_slopes

_LOT_NUMBERS = ("lots", "long cycles", "long runs", "lumpy")
# An item whose economic cycle is this many times its visits' spacing is better skipped now and then.
_RARELY_MADE = 2.0
# How many times the stock it takes to buy service on a full machine.
_FULL_MACHINE_FACTOR = 4.0


def _grown(exponent: Floats) -> Floats:
    return np.exp(np.clip(exponent, -6, 6))


class Design(ABC):
    """One way to build a family's policies. Each method takes vectors by (policy, number)."""

    names: tuple[str, ...]
    safety: SafetyStocks
    sequence: Ints

    def __init__(self, arrays: ProblemArrays, family: Family, economics: LotEconomics, busy: float) -> None:
        """Lots are economic, but so large that setups take at most the share `busy` of the spare time."""
        self.arrays, self.family, self.economics = arrays, family, economics
        items, cycles = arrays.items, economics.cycles(economics.price_to_fit(busy))
        self.sequence = np.arange(len(items))
        self._means, self._sizes = economics.means, 1 / items["single_unit_chance"]
        self._runs = economics.setup_times + economics.loads * cycles
        self._cycles = cycles
        self._never = np.where(items["waits"] > 0, 1.0 - HIGHEST_LEVEL, 0.0)
        self._closed = arrays.working_hours.longest_stop if arrays.working_hours else 0.0
        shares = economics.holding * cycles * economics.stocked + TINY
        self._shares = shares / shares.sum()
        lumps = stockout_size_by_formula(arrays, self._runs) / (self._means * cycles)
        self._traits = np.array([np.ones(len(items)), *map(self._standardised, (cycles, self._runs, lumps))])

    def _standardised(self, values: Floats) -> Floats:
        """How far each item is from the typical one in a trait, with items weighed by their cost."""
        logs = np.log(np.maximum(values, TINY))
        logs -= self._shares @ logs
        return np.clip(logs / max(np.sqrt(self._shares @ logs**2), 0.5), -2, 2) * 0.7

    def _lots(self, stockout: Floats) -> Floats:
        """Hadley and Whitin's lots: larger than economic, since fewer cycles need less safety stock."""
        lots, spare = self._means * self._cycles, stockout / self.economics.peaks
        return spare + np.sqrt(np.maximum(spare**2 + lots**2 - self._sizes**2, 0))  # type: ignore[no-any-return]

    def _tilted(self, vectors: Floats) -> Floats:
        """The factors on the items' lots."""
        return _grown(0.15 * vectors[:, : len(_LOT_NUMBERS)] @ self._traits)

    def _whole(self, up_to: Floats, points: Fields) -> Fields:
        """Whole levels that fit the stores, with each of `points` below `up_to`."""
        highest = np.clip(np.rint(up_to), 1 - self.arrays.items["waits"], HIGHEST_LEVEL)
        highest = np.minimum(highest, self.arrays.items["capacity"]) * self.economics.stocked
        lowest = self._never * self.economics.stocked
        cut = {
            name: np.minimum(np.maximum(np.rint(each), lowest), highest - 1) for name, each in points.items()
        }
        return {"order_up_to": highest, **cut}

    @abstractmethod
    def _build(self, vectors: Floats, numbers: Fields, floors: Floats) -> tuple[Fields, Floats | None]:
        """The policies' fields, and a schedule's offsets. `numbers` has the vectors' columns by name."""

    def service(self, vector: Floats) -> float:
        """By how many stockout sizes this vector raises the floors of the items that are not constrained."""
        return 0.3 * float(vector[self.names.index("service")])

    def congestion_factor(self, rates: CostRates) -> float:
        """How many times the stock that its stockout size says an item needs to cut its shortage."""
        return 1.0

    def _decode(self, vectors: Floats, centre: Floats) -> tuple[Fields, Floats | None]:
        numbers = {name: vectors[:, [place]] for place, name in enumerate(self.names)}
        # The floors have adapted to the centre's service.
        raised = np.array([[self.service(vector) - self.service(centre)] for vector in vectors])
        return self._build(
            vectors,
            numbers,
            self.safety.floors + raised * self.safety.stockout_size * ~self.safety.constrained,
        )

    def policy(self, vector: Floats | None = None) -> PolicyArrays:
        """The policy of one vector, by default that by formula."""
        vector = np.zeros(len(self.names)) if vector is None else vector
        fields, offsets = self._decode(vector[None], vector)
        first = {name: values[0] for name, values in fields.items()}
        return make_policy(
            self.arrays, self.family, first, self.sequence, None if offsets is None else offsets[0]
        )

    def candidates(self, like: PolicyArrays, vectors: Floats, centre: Floats) -> Candidates:
        """The policies of `vectors`, ready to simulate. `like` is any policy of this design."""
        fields, offsets = self._decode(vectors, centre)
        levels, count = pack_levels(self.arrays, self.family, fields), len(vectors)
        places = None if offsets is None else self.arrays.places(levels, self.sequence, offsets)
        sequences = np.tile(self.sequence, (count, 1))
        return Candidates(like, levels, sequences, np.full(count, len(self.sequence)), places)


class RankedDesign(Design):
    """Reorder points and lots, for `base_stock`, `can_order` and `urgency`."""

    def __init__(
        self, arrays: ProblemArrays, family: Family, economics: LotEconomics, yielding: bool = False
    ) -> None:
        """Only with `yielding` does an urgency policy cut runs short, which is slower to simulate."""
        super().__init__(arrays, family, economics, busy=0.8)
        self.names = (*_LOT_NUMBERS, "service")
        if family == "can_order":
            self.names += ("earlier", "further")
        if family == "urgency":
            self.names += ("earlier", "span", "margin", *["changeover"] * arrays.sequence_dependent)
            self.names += ("yield", "urgent", "work") * yielding
        # The wait for the machine is that of a queue in which runs are the customers.
        rates, ordering = economics.stocked / self._cycles, arrays.problem.ordering
        wait = rates @ self._runs**2 / 2 / max(1 - float(rates @ self._runs), 0.2)
        lead = economics.setup_times + arrays.items["unit_time"] + wait + self._closed / 2
        if ordering:
            lead = lead + ordering.review_interval / 2 + (ordering.booking == "order_end") * self._runs
        lots = self._lots(stockout_size_by_formula(arrays, lead))
        self.safety = SafetyStocks(arrays, lots, lead, lead, np.maximum(self._never, -lots))
        waiting = 0.5 * self._means * (wait + self._closed / 2)
        self.safety.first_stockout_size = self.safety.stockout_size = np.hypot(
            self.safety.stockout_size, waiting
        )
        self.safety.floors = np.minimum(self.safety.floors + waiting, arrays.items["capacity"])
        self._lead = lead

    def congestion_factor(self, rates: CostRates) -> float:
        """Min/max serves first what runs out first. On a machine that is never idle, a slow mover so waits
        until it is nearly out, whatever its reorder point, and only larger lots all round make room for it.
        """
        if self.family == "urgency" or not self.arrays.has_targets:
            return 1.0
        return float(1 + (_FULL_MACHINE_FACTOR - 1) * rates.fullness.mean())

    def _build(self, vectors: Floats, numbers: Fields, floors: Floats) -> tuple[Fields, None]:
        arrays, safety = self.arrays, self.safety
        stockout = np.minimum(safety.stockout_size, 2 * safety.first_stockout_size)
        lots = self._lots(
            np.minimum(stockout, stockout_size_by_formula(arrays, self._lead) * 1.5)
        ) * self._tilted(vectors)
        # An order takes the stock below the reorder point, and so adds to the lot.
        gaps = np.maximum(
            lots * (1 if arrays.problem.ordering else self.economics.peaks) - self._sizes + 1, 1
        )
        floors = np.minimum(floors, np.maximum(arrays.items["capacity"] - gaps, floors / 2))
        floors = np.maximum(floors, np.maximum(self._never, -gaps))
        up_to = floors + gaps
        if self.family == "base_stock":
            return self._whole(up_to, {"reorder_point": floors}), None
        earlier = gaps * np.clip(0.1 + 0.12 * numbers["earlier"], -0.2, 0.95)
        if self.family == "can_order":
            fields = self._whole(up_to, {"reorder_point": floors})
            further = up_to + gaps * np.maximum(0.1 * numbers["further"], 0)
            wide = self._whole(further, {"can_order_point": floors + np.maximum(earlier, 0)})
            return fields | {
                "can_order_up_to": wide["order_up_to"],
                "can_order_point": wide["can_order_point"],
            }, None
        return self._urgencies(numbers, floors, gaps, earlier, stockout), None

    def _urgencies(
        self, numbers: Fields, floors: Floats, gaps: Floats, earlier: Floats, stockout: Floats
    ) -> Fields:
        """An item's rank is minus the time until its stock is at its floor, less a margin for big orders."""
        typical = float(np.exp(self._shares @ np.log(stockout / self._means)))
        span = self._means * typical + 0.7 * stockout * _grown(0.7 * numbers["span"])
        pivot = floors + 0.5 * numbers["margin"] * stockout
        fields = self._whole(floors + gaps, {"reorder_point": floors + earlier})
        zeros = np.zeros(floors.shape)
        real = {"urgency_span": span, "priority": pivot / span, "urgent_below": floors, "yield_slope": zeros}
        real |= {"yield_level": fields["order_up_to"], "work_slope": zeros}
        if "yield" in numbers:
            slopes = 0.2 * gaps * _grown(0.4 * numbers["yield"])
            work = work_in_other_stocks(
                self.arrays, (floors + gaps / 2).mean(axis=0) * self.economics.stocked
            )
            levers = np.minimum(self._means, gaps / np.maximum(work, TINY)) * (0.3 + 0.25 * numbers["work"])
            slopes, levers = stable_slopes(self.arrays, span, slopes, levers)
            real |= {
                "yield_slope": slopes,
                "work_slope": levers,
                "yield_level": floors + gaps + levers * work,
            }
            real["urgent_below"] = floors + 0.5 * numbers["urgent"] * span
            fields["order_up_to"] = self._whole(floors + 1.3 * gaps, {})["order_up_to"]
        if "changeover" in numbers:
            pairs, strength = self.arrays.changeovers[:-1], _grown(0.6 * numbers["changeover"]) + zeros
            for name, extra in (("time_penalty", "extra_time"), ("cost_penalty", "extra_cost")):
                spread = np.ptp(pairs[extra])
                real[name] = strength * (1.5 / spread if spread > SMALLEST_POSITIVE else 0.0)
        real["urgency_span"] = np.maximum(span, SMALLEST_POSITIVE) + zeros
        return fields | {name: np.clip(each, -LARGEST_NUMBER, LARGEST_NUMBER) for name, each in real.items()}


class CyclicDesign(Design):
    """Levels that carry out a timetable, for `cyclic_schedule` and the two fixed cycles."""

    def __init__(
        self,
        arrays: ProblemArrays,
        family: Family,
        economics: LotEconomics,
        timetable: Timetable,
        skipping: bool = False,
    ) -> None:
        """With `skipping`, a schedule only lends its order: each item is made when its lot is nearly sold."""
        super().__init__(arrays, family, economics, busy=1.0)
        self.sequence, self._covers = timetable.sequence, timetable.covers
        self._longest = np.zeros(len(self._means))
        np.maximum.at(self._longest, self.sequence, self._covers)
        self._longest[self._longest == 0] = self._covers.max()
        if skipping:
            # The sequence comes round about twice while the typical lot is sold.
            typical = np.exp(self._shares @ np.log(self._cycles / self._longest))
            self._longest, self._covers = self._longest * typical / 2, self._covers * typical / 2
        stockout = stockout_size_by_formula(arrays, self._longest)
        self._economic = self._lots(stockout)
        rare = self._economic > _RARELY_MADE * (self._means * self._longest + stockout)
        # A long run that comes only now and then would upset the timetable.
        rare &= self._economic * arrays.items["unit_time"] < stockout @ self._shares / (
            self._means @ self._shares
        )
        self._skips = (skipping | rare | (self._means * self._longest < self._sizes)) & (
            family == "cyclic_schedule"
        )
        self.names = ("lots", "service")
        if self._skips[economics.stocked].any():
            self.names = (*_LOT_NUMBERS, "service", "visits")
        if family != "fixed_cycle":
            self.names += ("idle", "skip")
        lots = np.where(self._skips, self._economic, self._means * self._longest)
        # Rounding lots to whole units makes runs a few units longer than planned.
        rounding = min(2 * arrays.items["unit_time"] @ economics.stocked, 0.01 * self._covers.mean())
        lead = np.full(len(lots), self._closed + rounding)
        lowest = np.where(arrays.items["waits"] > 0, -1.0, -0.9) * self._means * self._longest
        self.safety = SafetyStocks(arrays, lots, lead, self._longest, lowest)

    def _build(self, vectors: Floats, numbers: Fields, floors: Floats) -> tuple[Fields, Floats | None]:
        peaks, stockout = self.economics.peaks * self._means, self.safety.first_stockout_size
        size = _grown(0.1 * numbers["lots"]) if "visits" not in numbers else _grown(0.15 * numbers["visits"])
        rise = peaks * self._longest * size
        if self.family == "fixed_cycle":
            return self._whole(floors + rise, {}), None
        if self.family == "fixed_cycle_preemption":
            calls = floors + rise * np.clip(0.2 + 0.12 * numbers["idle"], -0.2, 1)
            jumps = np.minimum(calls, floors + stockout * (numbers["skip"] - 2))
            fields = self._whole(floors + rise, {"can_order_point": calls})
            lowest = self._never * self.economics.stocked - 1
            return fields | {
                "preemption_point": np.clip(np.rint(jumps), lowest, fields["can_order_point"])
            }, None
        # Only chance can leave an item so full at its turn that the setup is better saved.
        up_to = floors + rise
        calls = up_to - np.minimum(2 * (stockout - 1), 0.25 * rise) * np.clip(
            1 + 0.5 * numbers["skip"], 0, 3.5
        )
        if "visits" in numbers:
            # A skipped item must last until its next turn, and is on average half a turn below that.
            lots = self._economic * self._tilted(vectors) * self.economics.peaks
            gaps = np.maximum(lots - rise / 2 - self._sizes + 1, 0.3 * rise)
            points = floors + rise * (0.7 + 0.1 * numbers["skip"])
            calls, up_to = np.where(self._skips, points, calls), np.where(self._skips, points + gaps, up_to)
        fields = self._whole(np.ceil(up_to), {"can_order_point": calls})
        stocks = np.rint(floors + (0.7 * numbers["idle"] - 0.5) * stockout)
        fields["safety_stock"] = np.clip(stocks, -HIGHEST_LEVEL, fields["can_order_point"])
        offsets = (self._longest[self.sequence] - self._covers) * (peaks * ~self._skips)[self.sequence] * size
        return fields, np.floor(np.minimum(offsets, HIGHEST_LEVEL))
