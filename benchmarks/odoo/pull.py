"""Pulls and solves 5,000 products and 20,000 open order lines, beside Odoo's own export of the two lists.

python -m benchmarks.odoo.pull [--versions 19 14]

It needs what `make test-odoo` does. The database is filled with copies of the test plant's rows.
"""

import argparse
import json
import os
import resource
import subprocess
import time
from pathlib import Path

import httpx
from lotwise.odoo.connection import Connection
from lotwise.odoo.notes import Notes
from lotwise.odoo.options import PullOptions
from lotwise.odoo.pulling.request import pull

from tests.odoo import paint_works
from tests.odoo.server import Odoo
from tests.odoo.staff import Staff
from tests.stack.processes import BIN

MADE, BOUGHT, ORDER_LINES = 2_500, 2_500, 20_000
_FIRST_MADE, _FIRST_BOUGHT = 100_000, 200_000


def _fill(server: Odoo, database: str) -> None:
    """Each made product has two operations and three components, and each bought one a vendor."""
    staff = Staff(server, database, paint_works.COMPANY)
    staff.sell(paint_works.next_monday(staff), WHITE=5)
    white, resin = staff.product("WHITE"), staff.product("RESIN")
    templates = {
        each["id"]: each["product_tmpl_id"]
        for each in staff.read("product.product", [white, resin], "product_tmpl_id")
    }
    bill = staff.id_of("mrp.bom", product_tmpl_id=templates[white])

    def copy(table: str, where: str, count: int, **values: str) -> None:
        """`values` are SQL, in which n counts the copies from 0."""
        query = "select quote_ident(column_name) from information_schema.columns where table_name = %s"
        names = [name for (name,) in server.sql(database, query, [table]) if name != "id" or name in values]
        server.sql(
            database,
            f"insert into {table} ({', '.join(names)}) "
            f"select {', '.join(values.get(name, name) for name in names)} "
            f"from {table}, generate_series(0, {count - 1}) n where {where}",
        )

    made, bought = f"{_FIRST_MADE} + n", f"{_FIRST_BOUGHT} + n"
    for product, count, own in ((white, MADE, made), (resin, BOUGHT, bought)):
        code = f"'P' || ({own})"
        copy("product_template", f"id = {templates[product]}", count, id=own, default_code=code)
        copy("product_product", f"id = {product}", count, id=own, product_tmpl_id=own, default_code=code)
        copy("stock_quant", f"product_id = {product} and quantity > 0", count, product_id=own)
    copy("product_supplierinfo", f"product_tmpl_id = {templates[resin]}", BOUGHT, product_tmpl_id=bought)
    copy("mrp_bom", f"id = {bill}", MADE, id=made, product_tmpl_id=made)
    copy("mrp_routing_workcenter", f"bom_id = {bill}", MADE, bom_id=made)
    base = f"bom_id = {bill} and product_id = {staff.product('BASE')}"
    for stride in (1, 7, 13):
        copy(
            "mrp_bom_line",
            base,
            MADE,
            bom_id=made,
            product_id=f"{_FIRST_BOUGHT} + (n * {stride} + {stride}) % {BOUGHT}",
        )
    copy(
        "stock_move",
        f"product_id = {white} and sale_line_id is not null",
        ORDER_LINES,
        product_id=f"{_FIRST_MADE} + n % {MADE}",
        origin="'S' || n / 4",
        date_deadline="date_deadline + n % 61 * interval '1 day'",
    )
    server.sql(database, "analyze")


def _measure(server: Odoo) -> str:
    plant = server.template(Path(paint_works.__file__), lambda name: paint_works.fill(server, name))
    database = server.copy_of(server.template(Path(__file__), lambda name: _fill(server, name), plant))
    key, login, calls = server.new_key(database, "planner"), "planner" if server.version < 19 else None, []
    client = httpx.Client(
        base_url=server.url, timeout=600, trust_env=False, event_hooks={"request": [calls.append]}
    )
    odoo = Connection(client, database, key, login)
    pull(odoo, PullOptions(), False, Notes())  # Odoo loads the database at the first call.
    count = len(calls)

    start = time.perf_counter()
    command = [
        BIN / "lotwise",
        "odoo",
        "pull",
        "--url",
        server.url,
        "--database",
        database,
        "--login",
        login or "",
    ]
    done = subprocess.run(
        command, env=os.environ | {"LOTWISE_ODOO_KEY": key, "NO_PROXY": "*"}, capture_output=True, check=True
    )
    seconds = time.perf_counter() - start
    items = json.loads(done.stdout)["problem"]["items"]

    start = time.perf_counter()
    solve = [BIN / "lotwise", "solve", "-", "--seconds", "10", "--json"]
    result = json.loads(subprocess.run(solve, input=done.stdout, capture_output=True, check=True).stdout)
    megabytes = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss // 1024
    solved = (
        f"{len(items):,} items, {result['outcome']}, {time.perf_counter() - start:.0f} s, {megabytes:,} MB"
    )

    start = time.perf_counter()
    staff = Staff(server, database, paint_works.COMPANY)
    for model, domain, fields in (
        ("product.product", [], ["default_code", "uom_id", "standard_price", "qty_available"]),
        ("stock.move", [("state", "!=", "done")], ["origin", "product_id", "product_qty", "date_deadline"]),
    ):
        staff.call(model, "export_data", staff.search(model, domain), fields_to_export=fields)
    export = time.perf_counter() - start
    products, lines = (
        sum(not each.get("step_of") for each in items),
        sum(len(each.get("demand", ())) for each in items),
    )
    times = f"{seconds:.1f} | {export:.1f} | {seconds / export:.2f}"
    return f"| {server.version} | {products:,} | {lines:,} | {count} | {times} | {solved} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--versions", type=int, nargs="+", default=[19, 14])
    print(
        "| Odoo | Products | Order lines | Calls | Pull, s | Odoo's export, s | Ratio | Solve |\n"
        + "|---" * 8
        + "|"
    )
    for version in parser.parse_args().versions:
        with Odoo(version) as server:
            print(_measure(server), flush=True)


if __name__ == "__main__":
    main()
