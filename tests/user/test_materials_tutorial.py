"""The commands of the tutorial on materials, and the sheets that they write."""

import os
import subprocess
from collections import Counter
from datetime import datetime

import openpyxl
import pytest

from tests.stack.docs import blocks, with_ever_more_time
from tests.stack.forking import forked_bin
from tests.stack.requests import ROOT


def records(path, sheet):
    heading, *rows = openpyxl.load_workbook(path)[sheet].values
    return [dict(zip(heading, row, strict=True)) for row in rows]


def test_the_tutorial_plans_all_levels_and_a_slow_supplier_makes_an_order_late(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    plan = tmp_path / "sauces.xlsx"
    environment = os.environ | {"PATH": f"{forked_bin()}{os.pathsep}{os.environ['PATH']}"}
    for commands in with_ever_more_time(blocks("docs/materials_tutorial.md", "sh")):
        script = ["bash", "-ec", "\n".join(commands)]
        ended = subprocess.run(script, cwd=tmp_path, env=environment, capture_output=True, text=True)
        if ended.returncode == 0 and not any(order["late_quantity"] for order in records(plan, "orders")):
            break
    assert ended.returncode == 0, ended.stderr
    assert "'Mustard 250' (Fill, Sleeve)" in ended.stderr
    assert "Print shop" in ended.stdout

    assert all(order["late_quantity"] == 0 for order in records(plan, "orders"))
    for each in records(plan, "purchases"):
        assert each["item"] != "Sleeve" or (
            (each["arrival_time"] - each["order_date"]).days,
            each["quantity"] % 1000,
        ) == (2, 0)
    behind = Counter()
    for peg in records(plan, "pegging"):
        behind[peg["item"]] += peg["quantity"] * (peg["order_id"] == "SO-704")
    needs = {"Ketchup 500": 4000, "Bottle 500": 4000, "Ketchup": 2000, "Tomato paste": 700, "Vinegar": 240}
    assert +behind == pytest.approx(needs, rel=1e-3)

    [late] = (each for each in records(tmp_path / "slow.xlsx", "late_orders") if each["id"] == "SO-703")
    assert late["ready_time"] > datetime(2027, 3, 8)
    assert "'Sleeve'" in late["message"]
