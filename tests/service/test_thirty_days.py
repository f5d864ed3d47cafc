"""One plant lives through a month of changes in any order, and a third of the replies are lost.

The test keeps its own books, in which things have identities and dates that no rename or new start touches.
"""

import copy
import random
from dataclasses import dataclass, field
from datetime import date, timedelta

import pytest

URL, TABLES = "/v1/problems/month", "/page/tables/month"
ITEMS, MACHINES, PERIODS, FIRST_DAY = ("A", "B", "C"), ("L1", "L2"), 12, date(2027, 3, 15)


@dataclass
class Books:
    """What the stored problem must hold. Items and machines go by the ERP's names."""

    start: date = FIRST_DAY
    names: dict = field(default_factory=lambda: {each: each for each in (*ITEMS, *MACHINES)})
    orders: dict = field(default_factory=dict)
    """(number, line) -> item, due and quantity."""
    costs: dict = field(default_factory=lambda: dict.fromkeys(ITEMS, 1))
    pins: dict = field(default_factory=dict)
    """(machine, item, day) -> quantity."""
    erp_orders: dict = field(default_factory=dict)
    """As the plant last heard them from the ERP, as are `erp_start` and `erp_costs`."""
    erp_costs: dict = field(default_factory=lambda: dict.fromkeys(ITEMS, 1))
    erp_start: date = FIRST_DAY

    def move_to(self, day):
        self.start = day
        self.pins = {key: quantity for key, quantity in self.pins.items() if key[2] >= day}


def line_of(key, order):
    return {"id": key[0], "due": order["due"], "quantity": order["quantity"]}


def three_way(base, stored, new, prefer):
    if new == base or (stored != base and prefer == "stored" and not (base and stored and new)):
        return stored
    if all(isinstance(each, dict) for each in (base, stored, new)):
        return {name: three_way(base[name], stored[name], new[name], prefer) for name in base}
    return new if stored == base or prefer == "new" else stored


class Month:
    def __init__(self, client, seed):
        self.client, self.random, self.books = client, random.Random(seed), Books()
        self.today, self.erp_orders, self.erp_costs = FIRST_DAY, {}, dict(self.books.costs)
        self.counter, self.history, self.solved = 0, {}, None
        operations = {item: {"rate": 50, "setup_time": 1, "setup_cost": 30} for item in ITEMS}
        problem = {
            "kind": "production_plan",
            "periods": PERIODS,
            "frozen_periods": 1,
            "calendar": {"start": f"{FIRST_DAY}T00:00", "time_zone": "Europe/Berlin"},
            "items": [{"id": item, "holding_cost": 1, "backorder_cost": 9} for item in ITEMS],
            "machines": [{"id": machine, "operations": operations} for machine in MACHINES],
        }
        self.send("PUT", URL, {"problem": problem})
        self.check()

    def fresh(self):
        self.counter += 1
        return self.counter

    def due(self):
        return str(self.today + timedelta(self.random.randrange(1, 8)))

    def send(self, method, path, body=None, **headers):
        answer = self.client.request(method, path, json=body, headers=headers)
        assert answer.is_success, answer.text
        if self.random.random() < 1 / 3:
            again = self.client.request(method, path, json=body, headers=headers)
            assert again.is_success or (again.status_code == 412 and "If-Match" in headers), again.text
            for name in ("id", "version", "saved") if again.is_success else ():
                assert again.json().get(name) == answer.json().get(name)
        return answer.json()

    def trade(self):
        """In the ERP, which has not told the plant yet. Returns the numbers of the orders that changed."""
        changed = [number := f"SO-{self.fresh()}"]
        item = self.random.choice(ITEMS)
        for line in range(self.random.choice([1, 1, 2])):
            due = str(self.today + timedelta(2 + 3 * line))
            self.erp_orders[number, line] = {"item": item, "due": due, "quantity": 10 + self.fresh()}
        for key in list(self.erp_orders):
            if (chance := self.random.random()) < 0.15:
                self.erp_orders[key] = self.erp_orders[key] | {"quantity": 10 + self.fresh()}
            elif chance < 0.4 and self.erp_orders[key]["due"] < str(self.today):
                del self.erp_orders[key]
            else:
                continue
            changed.append(key[0])
        return changed

    def erp_patch(self):
        books, before = self.books, dict(self.erp_orders)
        numbers = set(self.trade())
        items = []
        for item in ITEMS:
            own = {
                key[0] for key, order in (before | self.erp_orders).items() if order["item"] == item
            } & numbers
            lines = [line_of(key, order) for key, order in self.erp_orders.items() if key[0] in own]
            items.append({"id": item, "demand": {"$remove": sorted(own), "$add": lines}})
        patch = {"calendar": {"start": f"{self.today}T00:00"}, "items": items}
        self.send("PATCH", URL, {"problem": patch, "from_erp": True})
        for key in {key for key in books.orders | self.erp_orders if key[0] in numbers}:
            if (new := self.erp_orders.get(key)) is None:
                del books.orders[key]
                books.erp_orders.pop(key, None)
            elif books.orders.get(key) != new:
                books.orders[key] = books.erp_orders[key] = new
        books.erp_start = self.today if books.start != self.today else books.erp_start
        books.move_to(self.today)

    def export(self):
        self.trade()
        self.erp_costs[self.random.choice(ITEMS)] = self.fresh() / 1000
        books, prefer = self.books, self.random.choice(["stored", "new"])
        lines = {
            item: [line_of(*each) for each in self.erp_orders.items() if each[1]["item"] == item]
            for item in ITEMS
        }
        items = [{"id": item, "holding_cost": self.erp_costs[item], "demand": lines[item]} for item in ITEMS]
        part = {"calendar": {"start": f"{self.today}T00:00"}, "periods": PERIODS, "items": items}
        self.send("POST", f"{URL}/merge", {"problem": part, "prefer": prefer})
        for key in books.orders | books.erp_orders | self.erp_orders:
            sides = (each.get(key) for each in (books.erp_orders, books.orders, self.erp_orders))
            books.orders[key] = three_way(*sides, prefer)
        books.orders = {key: order for key, order in books.orders.items() if order}
        for item in ITEMS:
            books.costs[item] = three_way(
                books.erp_costs[item], books.costs[item], self.erp_costs[item], prefer
            )
        books.move_to(three_way(books.erp_start, books.start, self.today, prefer))
        books.erp_orders, books.erp_costs, books.erp_start = (
            dict(self.erp_orders),
            dict(self.erp_costs),
            self.today,
        )

    def edit(self):
        """In a tab that was opened before whatever else happens first."""
        books, version, item = self.books, self.version, self.random.choice(ITEMS)
        rows = {each["name"]: each["rows"] for each in self.client.get(f"{TABLES}?version={version}").json()}
        number, quantity = f"mine-{self.fresh()}", 10 + self.fresh()
        added = {"id": number, "item": books.names[item], "due": self.due(), "quantity": str(quantity)}
        orders = {"rows": {len(rows["orders"]): added}, "deleted": []}
        key, is_deleted = self.random.choice([None, *books.orders]), self.random.random() < 0.4
        if key:
            shown = [key[0], books.names[books.orders[key]["item"]], books.orders[key]["due"]]
            row = [each[:3] for each in rows["orders"]].index(shown)
            if is_deleted:
                orders["deleted"].append(row)
            else:
                orders["rows"][row] = {"quantity": str(quantity)}
        row = [each[0] for each in rows["items"]].index(books.names[item])
        tables = {"orders": orders, "items": {"rows": {row: {"holding_cost": f"{quantity} per day"}}}}
        self.random.choice([self.rename, self.pin, self.solve, self.check])()
        self.check()
        body = {"edits": {"tables": tables}, "seen": self.version}
        assert self.send("POST", f"{TABLES}/save?version={version}", body)["saved"]
        books.orders[number, 0] = {"item": item, "due": added["due"], "quantity": quantity}
        books.costs[item] = quantity
        if key and is_deleted:
            del books.orders[key]
        elif key:
            books.orders[key] = books.orders[key] | {"quantity": quantity}

    def rename(self):
        names, (sort, ids) = self.books.names, self.random.choice([("items", ITEMS), ("machines", MACHINES)])
        one, other = self.random.sample(ids, 2)
        new = {one: f"name {self.fresh()}"}
        new |= self.random.choice([{}, {other: names[one]}, {other: names[one], one: names[other]}])
        pairs = {names[each]: name for each, name in new.items()}
        self.send("POST", f"{URL}/rename", {sort: pairs}, **{"If-Match": f'"{self.version}"'})
        names |= new

    def pin(self):
        books, period = self.books, self.random.randrange(3, PERIODS)
        machine, item = self.random.choice(MACHINES), self.random.choice(ITEMS)
        pin = {
            "machine": books.names[machine],
            "item": books.names[item],
            "period": period,
            "quantity": self.fresh() % 99,
        }
        if self.random.random() < 0.5:
            self.send("PATCH", URL, {"problem": {"pinned_lots": {"$add": [pin]}}})
        else:
            others = [
                each
                for each in self.problem.get("pinned_lots", ())
                if each | {"quantity": 0} != pin | {"quantity": 0}
            ]
            if not self.solve(pins=[*others, pin])["in_force"]:
                return
        books.pins[machine, item, books.start + timedelta(period - 1)] = pin["quantity"]

    def restore(self):
        version = self.random.choice(list(self.history)[-6:])
        self.send("POST", f"{URL}/versions/{version}/restore")
        self.books = copy.deepcopy(self.history[version])

    def solve(self, **options):
        key = {"Idempotency-Key": str(self.fresh())}
        run = self.send("POST", f"{URL}/runs?wait=60", {"budget": {"evaluations": 10}, **options}, **key)
        assert run["status"] == "succeeded", run["error"]
        self.solved = run["problem_version"] if run["in_force"] else self.solved
        return run

    def check(self):
        stored, books = self.client.get(URL).json(), self.books
        self.version, self.problem, names = stored["version"], stored["problem"], books.names
        self.history[self.version] = copy.deepcopy(books)
        items, start = self.problem["items"], date.fromisoformat(self.problem["calendar"]["start"][:10])
        assert start == books.start
        assert {item["id"]: item["holding_cost"] for item in items} == {
            names[each]: books.costs[each] for each in ITEMS
        }
        assert sorted(
            (item["id"], each["id"], each["due"], each["quantity"])
            for item in items
            for each in item.get("demand", ())
        ) == sorted(
            (names[each["item"]], key[0], each["due"], each["quantity"]) for key, each in books.orders.items()
        )
        assert sorted(
            (each["machine"], each["item"], start + timedelta(each["period"] - 1), each["quantity"])
            for each in self.problem.get("pinned_lots", ())
        ) == sorted(
            (names[machine], names[item], day, size) for (machine, item, day), size in books.pins.items()
        )
        if self.solved:
            self.check_plan()

    def check_plan(self):
        current = self.client.get(f"{URL}/solution").json()
        assert current["up_to_date"] or self.version > self.solved
        if not current["up_to_date"]:
            return
        problem = {name: value for name, value in self.problem.items() if name != "frozen_periods"}
        request = {
            "problem": problem,
            "algorithm": {"name": "evaluate"},
            "start": current["result"]["solution"],
        }
        scored = self.client.solve(request)
        assert scored["outcome"] == "feasible"
        assert scored["objective_value"] == pytest.approx(current["result"]["objective"]["value"])


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(seed, marks=pytest.mark.exhaustive) for seed in range(1, 6))]
)
def test_no_order_edit_or_pin_is_lost_or_doubled_in_thirty_days(client, seed):
    month = Month(client, seed)
    steps = [month.erp_patch, month.export, month.edit, month.rename, month.pin, month.restore, month.solve]
    for _ in range(30):
        for step in month.random.choices(steps, [3, 3, 3, 2, 1, 1, 1], k=3):
            step()
            month.check()
        month.today += timedelta(1)
    assert month.solved
    assert month.version > 60
