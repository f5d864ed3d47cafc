"""Pushes a plan of many orders to Odoo, then the same again, and then one that changes every order.

python -m benchmarks.odoo.push [--versions 19 14] [--days 10]

It needs what `make test-odoo` does. Each working day has ten orders of two work orders, and two purchases.
"""

import argparse
import tempfile
import time
from pathlib import Path

from tests.odoo.first_week import evaluated, own_productions
from tests.odoo.server import Odoo
from tests.odoo.stage import live_stage

_HOURS = (6, 7, 8, 9, 10, 11, 13, 14, 15, 16)


def _measure(server: Odoo, folder: Path, count: int) -> str:
    days = [day for day in range(2 * count) if day % 7 < 5][:count]
    with live_stage(server, folder) as stage:
        for code in ("BASE", "TIN", "LID"):
            stage.staff.count(code, 100_000)
        # With the route that orders on demand, a changed order would be replaced and not updated.
        stage.staff.write("product.product", [stage.staff.product("BASE")], {"route_ids": [(5,)]})
        request, _ = stage.pull("--days", days[-1] + 7)
        cells = []
        for units, minute in ((6, 20), (6, 20), (12, 21)):
            runs = [
                (machine, item, day, f"{hour:02}:{minute + later}", units)
                for day in days
                for hour in _HOURS
                for machine, item, later in (("Filler", "WHITE (Fill)", 0), ("Packer", "WHITE", 19))
            ]
            bought = [(item, day, 60 * units) for day in days for item in ("RESIN", "TIN")]
            result = evaluated(stage, request, runs, bought)
            start = time.perf_counter()
            done = stage.push(request, result, "--apply")
            cells.append(f"{time.perf_counter() - start:.1f} s, {len(done.calls)} calls")
        return f"| {server.version} | {len(own_productions(stage.staff))} | {' | '.join(cells)} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--versions", type=int, nargs="+", default=[19, 14])
    parser.add_argument("--days", type=int, default=10)
    arguments = parser.parse_args()
    print("| Odoo | Orders | New | The same | All changed |\n" + "|---" * 5 + "|")
    for version in arguments.versions:
        with Odoo(version) as server, tempfile.TemporaryDirectory() as folder:
            print(_measure(server, Path(folder), arguments.days), flush=True)


if __name__ == "__main__":
    main()
