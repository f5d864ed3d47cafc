"""A plant as the choices of `dual.py`.

They know hours, overtime, bills, waits, given stock, lateness and lost sales, and take a floor for demand.
Other rules are left to the linear program.
A unit is what a period needs of an item, a resource has the size 1, and the plan at hand costs about 1.
"""

import numpy as np

from .....core.types import Bools, Floats, Ints, Records
from ....data.bills import joined_ranges
from ....data.periods.arrays import PlantArrays
from ....data.periods.joint_setups import leaders
from .dual import CHOICE, FEED, FIGURES, NEVER, PAIRS, SCALE, Dual
from .lanes import LANES, new_rows
from .pattern import NONE
from .setups import group_leaders, pattern_arrays, without_lot_rules

_IMPOSSIBLE, _FREE = 0, 1
_FIELDS = [(name, np.int64 if CHOICE[name].kind == "u" else float) for name in CHOICE.names or ()]
# A choice before it is sorted by `rank`. It is for an `item`, and `started` units of that, or -1 for an
# order, take their components in `period`.
_DRAFT = np.dtype(
    [
        *_FIELDS,
        ("rank", float),
        ("started", float),
        *((name, np.int64) for name in ("item", "period", "operation")),
    ]
)
# What it costs to owe a period's demand for all periods, where dates are firm.
_FIRM = 30.0
# The blur of a choice about an order or overtime, beside that of one between lots.
_WIDE_BLUR = 3.0


class Choices:
    def __init__(self, plant: PlantArrays, cost: float) -> None:
        plant = without_lot_rules(plant)
        self._plant, self._cost, leader = plant, cost, leaders(plant)
        self._unit = np.where(plant.gross > 0, plant.gross / plant.periods, 1.0)
        self.leaders = group_leaders(plant)
        """By group."""
        self.group = np.where(
            np.isin(leader, self.leaders), np.searchsorted(self.leaders, leader), len(self.leaders)
        )
        """By operation; the number of groups if it needs no setup."""
        regular = plant.hours - plant.overtime
        self._hours = np.where(regular > 0, regular, np.where(plant.hours > 0, plant.hours, 1.0))
        floor = np.maximum.accumulate(np.maximum(plant.soft_floor, plant.firm_floor), axis=1)
        self._demand = plant.demand + plant.used + np.diff(floor, axis=1, prepend=0)
        self._given = plant.receipts.copy()
        self._given[:, 0] += np.maximum(plant.initial_inventory, 0)
        self._demand[:, 0] += np.maximum(-plant.initial_inventory, 0)
        self.constant = 0.0
        """What the energy lacks of the cost."""
        self._parts = [np.zeros(2, _DRAFT)]
        self._parts[0]["rank"] = -np.inf
        self._stock = self._add_sources()
        self._add_demand()
        self._add_overtime()
        self.pattern = pattern_arrays(plant, leader, self.leaders, self.group, self._hours, cost)
        self.dual = self._dual()
        self._blur = self.dual.choices["blur"].copy()

    def _add(self, count: int, **fields: object) -> Ints:
        part, first = np.zeros(count, _DRAFT), sum(map(len, self._parts))
        part["setup"], part["blur"], part["item"] = len(self.leaders) * self._plant.periods, 1.0, -1
        for name, values in fields.items():
            part[name] = values
        self._parts.append(part)
        return np.arange(first, first + count)

    def _add_sources(self) -> Ints:
        """By item, a chain of choices through the periods. Returns the last of each item and period."""
        plant, periods, price = self._plant, self._plant.periods, self._unit / self._cost
        works = (plant.hours[plant.machine] > 0) & (np.arange(periods) >= plant.first_period[:, None])
        operation, period = np.nonzero(works & (plant.lot_arrival < periods))
        made, machine = plant.item[operation], plant.machine[operation]
        hours = self._unit[made] / plant.good_rate[operation]
        self._add(
            len(made),
            item=made,
            operation=operation,
            period=period,
            rank=plant.lot_arrival[operation, period],
            cost=plant.hour_cost[operation, period] * hours / self._cost,
            takes=hours / self._hours[machine, period],
            resource=machine * periods + period,
            setup=self.group[operation] * periods + period,
            started=(plant.is_made * plant.rate / plant.good_rate)[operation],
        )
        # Given stock that nothing takes is held to the end, so taking it saves that.
        (item, period) = np.nonzero(self._given)
        held = np.cumsum(plant.holding_cost[:, ::-1], axis=1)[:, ::-1]
        self.constant += float((held * self._given).sum()) / self._cost
        self._add(
            len(item),
            item=item,
            rank=period,
            cost=-held[item, period] * price[item],
            takes=self._unit[item] / np.maximum(self._given, self._unit[:, None])[item, period],
            resource=plant.hours.size + np.arange(len(item)),
        )
        has_source = np.zeros(plant.demand.shape, bool)
        for part in self._parts[1:]:
            has_source[part["item"], part["rank"].astype(int)] = True
        item, period = np.nonzero(~has_source)
        self._add(len(item), item=item, rank=period, cost=NEVER)

        sources = np.concatenate(self._parts[1:])
        sources = sources[np.lexsort((sources["rank"], sources["item"]))]
        item, arrival, own = sources["item"], sources["rank"].astype(int), 2 + np.arange(len(sources))
        cell = item * periods + arrival
        sources["before"] = np.where(np.diff(item, prepend=-1) > 0, _IMPOSSIBLE, own - 1)
        sources["carry"] = (
            (np.diff(cell, prepend=-1) > 0) * plant.holding_cost[item, arrival - 1] * price[item]
        )
        sources["rank"] -= plant.levels[item] / (plant.levels.max() + 1)
        self._parts[1:] = [sources]
        last: Ints = own[np.diff(cell, append=-1) != 0]
        return last.reshape(plant.demand.shape)

    def _add_demand(self) -> None:
        """By product, a chain back through the periods: an order is served now, or with the next ones."""
        plant, periods, price = self._plant, self._plant.periods, self._unit / self._cost
        item, period = np.nonzero(
            np.broadcast_to(self._demand.any(axis=1, keepdims=True), plant.demand.shape)
        )
        owed = plant.backorder_cost * price[:, None] + plant.firm * _FIRM / periods
        carry = np.where(plant.loses_sales[:, None], (plant.lost_sale_cost * price)[:, None], owed)[
            item, period
        ]
        own = self._add(
            len(item),
            item=item,
            period=period,
            rank=2 * periods - period,
            carry=carry,
            demand=self._demand[item, period] / self._unit[item],
            blur=_WIDE_BLUR,
            started=-1.0,
        )
        self._parts[-1]["before"] = np.where(
            plant.loses_sales[item] | (period == periods - 1), _FREE, own + 1
        )

    def _add_overtime(self) -> None:
        """Overtime is worked where an hour's price is above its wage."""
        plant = self._plant
        machine, period = np.nonzero(plant.overtime)
        wage = plant.overtime_cost[machine] * self._hours[machine, period] / self._cost
        size = np.minimum(plant.overtime[machine, period] / self._hours[machine, period], 1.0)
        self._add(
            len(size),
            before=_FREE,
            cost=wage,
            takes=-1.0,
            demand=size,
            resource=machine * plant.periods + period,
            blur=_WIDE_BLUR,
        )

    def _feeds(self, draft: Records, place: Ints) -> Records:
        """Enters each choice's range of them."""
        plant, unit = self._plant, self._unit
        bills = plant.bills[np.argsort(plant.bills["parent"], kind="stable")]
        # An order feeds on its item's own stock.
        components = np.append(bills["component"], np.arange(len(unit)))
        units = np.append(
            bills["units"] * unit[bills["parent"]] / unit[bills["component"]], np.ones(len(unit))
        )
        first, end = (np.searchsorted(bills["parent"], draft["item"], side) for side in ("left", "right"))
        is_order = draft["started"] < 0
        first = np.where(is_order, len(bills) + draft["item"], first)
        end = np.where(is_order, first + 1, np.where(draft["started"] > 0, end, first))
        # Each choice's list ends with a line that has no units.
        lines, counts = joined_ranges(first, end + 1), end + 1 - first
        owners, ends = np.repeat(draft, counts), np.cumsum(counts)
        lines[ends - 1], feeds = 0, np.zeros(len(lines), FEED)
        feeds["units"] = units[lines] * abs(owners["started"])
        feeds["choice"] = place[self._stock[components[lines], owners["period"]]]
        feeds["units"][ends - 1], feeds["choice"][ends - 1] = 0.0, _FREE
        draft["units"], draft["feed"] = feeds["units"][ends - counts], feeds["choice"][ends - counts]
        draft["more_feeds"] = (ends - counts + 1) * (counts > 2)
        return feeds

    def _dual(self) -> Dual:
        plant, draft = self._plant, np.concatenate(self._parts)
        # By period, so that neighbours do not wait for each other's results.
        order = np.argsort(draft["rank"], kind="stable")
        draft, place = draft[order], np.argsort(order)
        feeds, draft["before"] = self._feeds(draft, place), place[draft["before"]]
        self._draft = draft
        choices = draft[list(CHOICE.names or ())].astype(CHOICE)
        hours = (plant.hours - plant.overtime) / self._hours
        sizes = np.append(hours, np.minimum(self._given / self._unit[:, None], 1)[self._given != 0])
        sizes = np.pad(sizes, (0, len(sizes) % 2))
        counts = dict.fromkeys(Dual._fields[2:], len(sizes))
        counts |= dict.fromkeys(("unit_prices", "shares", "needs"), len(choices))
        counts |= dict.fromkeys(("steps", "bends"), PAIRS * len(sizes))
        counts |= {"closed": len(self.pattern.setups) + plant.periods, "figures": FIGURES}
        dual = Dual(choices, feeds, **{name: new_rows(count) for name, count in counts.items()})
        dual.ceilings[:] = NEVER
        dual.unit_prices[_IMPOSSIBLE], dual.figures[SCALE], self._sizes = NEVER, 1e-3, sizes
        return dual

    def load(self, is_open: Bools) -> None:
        """Make a pattern, by group and period, that of all lanes."""
        setups, dual = self.pattern.setups, self.dual
        setups["is_open"] = setups["wish"] = opens = is_open.ravel() & (setups["may_open"] > 0)
        dual.closed[: len(setups)] = np.where(opens, 0, NEVER)[:, None]
        dual.sizes[:] = (
            self._sizes - np.bincount(setups["resource"], opens * setups["hours"], len(self._sizes))
        )[:, None]
        self.pattern.lanes["setup_cost"] = self.constant + opens @ setups["cost"]
        self.pattern.lanes["flips"] = 0

        self.pattern.links["group"] = NONE
        self.pattern.machines["changed"] = self._plant.carries * (2**LANES - 1)

    def quantities(self) -> Floats:
        """By operation and period, what the first lane started at its last trial prices."""
        choices, feeds, draft = self.dual.choices, self.dual.feeds.tolist(), self._draft
        needs, units = choices["demand"].astype(float), np.zeros(len(choices))
        for index in range(len(choices) - 1, _FREE, -1):
            if needs[index]:
                choice, units[index] = choices[index], needs[index] * self.dual.shares[index, 0]
                needs[choice["before"]] += needs[index] - units[index]
                needs[choice["feed"]] += choice["units"] * units[index]
                more = int(choice["more_feeds"])
                while more and feeds[more][0]:
                    needs[feeds[more][1]] += feeds[more][0] * units[index]
                    more += 1
        is_lot = (draft["takes"] > 0) & (draft["resource"] < self._plant.hours.size)
        lots, quantities = draft[is_lot], np.zeros(self._plant.hour_cost.shape)
        quantities[lots["operation"], lots["period"]] = units[is_lot] * self._unit[lots["item"]]
        return quantities * (self._plant.rate / self._plant.good_rate)[:, None]

    def blur(self, width: float) -> None:
        """Let prices share a need where they are within about so much of each other."""
        choices = self.dual.choices
        choices["blur"] = self._blur * width
        choices["sharpness"] = 0.5 / np.maximum(self._blur * width, 1e-12)
