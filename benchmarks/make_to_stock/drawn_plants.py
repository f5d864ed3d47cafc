"""Made-up plants of 10 to 200 items, each with a random mix of the features of real ones."""

import numpy as np

SIZES = (10, 14, 20, 30, 45, 70, 100, 150, 200, 25)


def draw_plant(number):
    random, count = np.random.default_rng([15, number]), SIZES[number % len(SIZES)]

    def sometimes(chance):
        return random.random() < chance

    means = np.exp(random.normal(4, 1.2, count))
    deviations = means * random.uniform(0.5, 1.5, count)
    if sometimes(0.4):
        slow = random.random(count) < 0.2
        means[slow] = np.exp(random.uniform(-4, 0, slow.sum()))
        deviations[slow] = np.sqrt(means[slow] * random.uniform(1, 20, slow.sum()))
    elif sometimes(0.2):
        means, deviations = 100 * means, 3 * deviations
    week = {"days": ["mon", "tue", "wed", "thu", "fri"]} if sometimes(0.25) else None
    unit_times = random.uniform(0.6, 1.4, count)
    unit_times *= random.uniform(0.4, 0.8) * (5 / 7 if week else 1) / (means @ unit_times)
    shortage = random.choice(["targets", "targets", "lost", "waiting", "mixed"])
    setup, packs, varying = random.uniform(0.5, 3) / count, sometimes(0.4), sometimes(0.25)
    items = []
    for index in range(count):
        holding = random.uniform(1, 4) / np.median(means)
        shortages = {
            "targets": {"min_fill_rate": float(random.choice([0.95, 0.97, 0.99]))},
            "lost": {"lost_sale_cost": holding * random.uniform(50, 300)},
            "waiting": {"backorder_cost": holding * random.uniform(10, 40)},
        }
        items.append(
            {"id": f"P{index}", "demand_mean": means[index], "demand_std": deviations[index]}
            | {"unit_time": unit_times[index], "holding_cost": holding, "setup_cost": random.uniform(30, 120)}
            | {"setup_time": setup * random.uniform(0.5, 1.5)}
            | shortages[random.choice(list(shortages)) if shortage == "mixed" else shortage]
            | ({"pack_multiple": 12, "min_lot": 24} if packs and means[index] > 5 else {})
            | ({"setup_time_cv": 0.5} if varying else {})
        )
    plant = {"kind": "make_to_stock", "items": items, "working_week": week}
    if sometimes(0.35):
        groups = random.integers(max(count // 10, 3), size=count)
        plant["changeover_times"] = {
            f"P{one}": {
                f"P{other}": setup * (0.3 if groups[one] == groups[other] else 2.5) for other in range(count)
            }
            for one in range(count)
        }
    elif sometimes(0.25):
        plant["ordering"] = {"review_interval": 1, "booking": str(random.choice(["per_unit", "order_end"]))}
    return plant


CROWDED_SIZES = (8, 15, 25, 40, 60, 100)


def draw_crowded_plant(number):
    """Production takes 85 to 97% of the time, and every item has a target. Odd numbers have `ordering`."""
    random, count = np.random.default_rng([26, number]), CROWDED_SIZES[number // 2 % len(CROWDED_SIZES)]
    means = np.exp(random.normal(3.3, 1.1, count))
    unit_times = random.uniform(0.6, 1.4, count)
    unit_times *= random.uniform(0.85, 0.97) / (means @ unit_times)
    setup, packs, waits = random.uniform(0.5, 3) / count, random.random() < 0.5, random.random() < 0.3
    items = [
        {"id": f"P{index}", "demand_mean": mean, "demand_std": mean * random.uniform(0.3, 1.2)}
        | {"unit_time": unit_time, "setup_time": setup * random.uniform(0.4, 1.6)}
        | {"setup_cost": random.uniform(20, 100), "holding_cost": random.uniform(0.005, 0.05)}
        | {"min_fill_rate": float(random.choice([0.95, 0.98, 0.99]))}
        | ({"pack_multiple": int(random.choice([6, 12, 24]))} if packs else {})
        | ({"backorder_cost": 0} if waits else {})
        for index, (mean, unit_time) in enumerate(zip(means, unit_times, strict=True))
    ]
    plant = {"kind": "make_to_stock", "items": items}
    if random.random() < 0.35:
        groups = random.integers(4, size=count)
        plant["changeover_times"] = {
            f"P{one}": {f"P{other}": 0.3 * setup for other in range(count) if groups[one] == groups[other]}
            for one in range(count)
        }
    if number % 2:
        plant["ordering"] = {
            "quantity": str(random.choice(["up_to_max", "fixed"])),
            "review_interval": 1,
            "booking": str(random.choice(["per_unit", "order_end"])),
        }
    return plant
