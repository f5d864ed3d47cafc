"""How many of the examples', the tests' and Odoo's tables are read without a question.

python -m benchmarks.importing.questions [--odoo FOLDER] [--names]
"""

import argparse
import re
from collections import Counter
from pathlib import Path

from lotwise.importing.isolation import Job
from lotwise.importing.options import DemandOptions, ProblemOptions
from tabulate import tabulate

from lotmodels.core.errors import InvalidInputError

ROOT = Path(__file__).parents[2]
_CASES = ROOT / "tests/cases/files"
# The first pattern that a file's path holds says what the table is. Any other is a history.
_ROLES = {
    "bills": "boms",
    "rates": "bom|rate_matrix",
    "levels": "rules|products|Artikel|zero_rule|unset_zeros|/tutorial/items",
    "lot sizes": "machine_id",
    "shifts": "shift",
    "holidays": "calendar|closure|holidays",
    "changeovers": "matrix|changeover",
    "machines": "capacity|workstation",
    "items": "items|item_headers|rate_per_day|shelf_life",
    "demand": "due_|delivered|as_order_id|sales_unit|base_orders|open_orders",
}


def _job(path: Path) -> Job:
    """The table, among plain others that it fits."""
    content, folder = path.read_bytes(), path.parent
    role = next(
        (role for role, pattern in _ROLES.items() if re.search(pattern, f"/{folder.name}/{path.name}")), None
    )
    if folder.name in ("plant_tutorial", "materials_tutorial"):
        files = {each.stem: each.read_bytes() for each in folder.glob("*.csv")}
        return Job(ProblemOptions(), files.pop("orders"), files.pop("items"), files)
    if folder.name == "dated_demand_small":
        pair = (folder / f"{path.stem.rpartition('_')[0]}_{part}.csv" for part in ("orders", "items"))
        return Job(ProblemOptions(), *(each.read_bytes() for each in pair))
    if role == "levels":
        histories = ["sales_analysis.xlsx", "Absatz.csv", "history.csv"] + ["base_history.csv"] * (
            "rule" in path.name
        )
        history = next(((folder / name).read_bytes() for name in histories if (folder / name).exists()), None)
        return Job(ProblemOptions(kind="make_to_stock"), history, content)
    if role == "lot sizes":
        return Job(ProblemOptions(kind="make_to_order"), None, content)
    if role is None:
        return Job(DemandOptions(), content)
    items = b"id,rate\nbolt,9\nnut,9\n00110,9\nK-10,9" if role != "rates" else b"id\nbolt\n00110\nK-10"
    if role == "bills":
        products = dict.fromkeys(re.findall(rb'^"\[(\w+)\]', content, re.MULTILINE))
        items += b"".join(b"\n%b,9" % each for each in products)
    files = {"items": items, "demand": (_CASES / "base_orders.csv").read_bytes(), role: content}
    return Job(ProblemOptions(), files.pop("demand"), files.pop("items"), files)


def _outcome(path: Path) -> str:
    try:
        _job(path).run_here()
    except InvalidInputError as error:
        return "refused" if error.field in ("items", "demand", *_ROLES) else "asked"
    return "read"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--odoo", type=Path, default=ROOT.parent / "shared/data/odoo/exports")
    parser.add_argument("--names", action="store_true", help="lists each table's outcome")
    options = parser.parse_args()
    rows = []
    for title, folder in (
        ("examples", ROOT / "examples"),
        ("tests", ROOT / "tests/cases"),
        ("Odoo", options.odoo),
    ):
        paths = sorted(path for path in folder.rglob("*") if path.suffix in (".csv", ".xlsx", ".xls", ".ods"))
        # Odoo's own lists of rules and products have no speeds; their copies with such columns stand
        # for them.
        paths = [
            path
            for path in paths
            if title != "Odoo" or "plus_costs" in path.name or not re.search(_ROLES["levels"], path.name)
        ]
        outcomes = {path: _outcome(path) for path in paths}
        counts = Counter(outcomes.values())
        rows.append([title, len(paths), counts["read"], counts["asked"], counts["refused"]])
        for path in paths if options.names else ():
            print(path.relative_to(folder), outcomes[path])
    print(tabulate(rows, ["tables", "all", "read", "asked", "refused"], "github"))


if __name__ == "__main__":
    main()
