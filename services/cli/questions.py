"""More of `lotwise plant`: a planner's questions, and the shop floor."""

import json
from collections.abc import Iterable
from typing import IO, Any

import click

from .flags import Command
from .plants import print_table
from .remote import Document, Service, connect, service_flags

_POLL_SECONDS = 20


def _asking(command: Command) -> Command:
    as_json = click.option("--json", "as_json", is_flag=True, help="Print the answer as JSON.")
    return click.argument("name")(as_json(service_flags(command)))


_seconds = click.option("--seconds", type=click.FloatRange(0, min_open=True), help="How long to search.")


def _given(**fields: Any) -> Document:
    return {name: value for name, value in fields.items() if value not in (None, (), [])}


def _ask(service: Service, part: str, seconds: float | None = None, **body: Any) -> Document:
    """The run, once it has ended."""
    run = service.call("POST", part, json=_given(**body, budget=seconds and {"seconds": seconds}))
    while run["status"] in ("queued", "running"):
        run = service.call("GET", f"/v1/runs/{run['id']}", params={"wait": _POLL_SECONDS})
    if run["result"] is None:
        raise click.ClickException(run["error"]["message"] if run["error"] else "The run was cancelled.")
    return run


def _when(time: str | None, period: int | None = None) -> str:
    return time[:16].replace("T", " ") if time else "" if period is None else f"period {period}"


def _warn(warnings: Iterable[str]) -> None:
    for text in warnings:
        click.echo(f"Warning: {text}", err=True)


def _print_json(answer: Any) -> None:
    click.echo(json.dumps(answer, indent=2, ensure_ascii=False))


def _print_delayed(orders: list[Document]) -> None:
    rows = [
        [
            each["id"],
            each["item"],
            _when(each["due_date"] or each["due_time"], each["period"]),
            _when(each["ready_time"], each["ready_period"]),
        ]
        for each in orders
    ]
    if rows:
        print_table(["order", "item", "due", "would be ready"], rows)


@click.command()
@_asking
@click.option("--line", "lines", type=(str, float), multiple=True, required=True, metavar="ITEM QUANTITY")
@click.option("--due", help="The wished date, or date and time.")
@click.option("--period", type=click.IntRange(1), help="The same without a calendar.")
@click.option("--id", help="The order's number.")
@click.option("--accept", is_flag=True, help="Store the order as firm, with the plan that keeps it.")
@_seconds
def promise(
    name: str,
    as_json: bool,
    server: str,
    key: str | None,
    lines: list[tuple[str, float]],
    accept: bool,
    **body: Any,
) -> None:
    """Say when the plant NAME can deliver a new order, with no other order later."""
    service = connect(server, key, name)
    run = _ask(
        service, "/promises", lines=[{"item": item, "quantity": units} for item, units in lines], **body
    )
    answer = run["result"]["promise"]
    if as_json:
        _print_json(answer)
    else:
        cost = answer["added_cost"]
        click.echo(
            answer["message"] + ("" if cost is None else f" The promise adds {cost:,.2f} to the cost.")
        )
        _print_delayed((answer["if_insisted"] or {}).get("delayed_orders", []))
    _warn(text for text in run["result"]["warnings"] if text.startswith("The plan was"))
    if accept:
        stored = _ask(service, f"/promises/{run['id']}/accept")
        if not stored["in_force"]:
            raise click.ClickException(stored["result"]["warnings"][-1])
        due = _when(answer["due"], answer["period"])
        click.echo(f"Stored as firm for {due}, in version {stored['problem_version']}.", err=as_json)


def _print_order(order: Document, late: Document | None) -> None:
    due = _when(order["due_date"] or order["due_time"], order["period"])
    ready = _when(order["ready_time"], order.get("ready_period", order.get("completed_period")))
    subject = f"{order['id'] or 'An order'}: {order['quantity']:g} of {order['item']}"
    click.echo(f"{subject}, due {due}, {f'ready {ready}' if ready else 'not complete within the horizon'}")
    if late and late.get("cause"):
        click.echo(f"  Cause: {late['cause']}. {late['message']}")
    if remedy := late and late.get("remedy"):
        click.echo(f"  Remedy: {remedy['message']} Cost {remedy['added_cost']:+,.2f}.")


@click.command()
@_asking
@click.option("--order", help="Only the order with this number.")
@_seconds
def late(
    name: str, as_json: bool, server: str, key: str | None, order: str | None, seconds: float | None
) -> None:
    """Say why orders of the plant NAME are late, and what would get each on time."""
    result = _ask(connect(server, key, name), "/remedies", seconds, order=order)["result"]
    orders = [each for each in result["metrics"]["late_orders"] if order in (None, each["id"])]
    if as_json:
        return _print_json(orders)
    for each in orders:
        _print_order(each, each)
    return None if orders else click.echo("It is on time." if order else "No order is late.")


@click.command("order")
@_asking
@click.argument("number")
def find_order(name: str, number: str, as_json: bool, server: str, key: str | None) -> None:
    """Show when the order NUMBER of the plant NAME is ready, and the runs behind it."""
    found = connect(server, key, name).call("GET", "/orders", params={"id": number})
    _warn([] if found["up_to_date"] else ["The data has changed since the plan in force was made."])
    if as_json:
        return _print_json(found["items"])
    for line in found["items"]:
        _print_order(line["order"], line["late"])
        rows = [
            [
                run["run_id"],
                run["machine"],
                run["item"],
                run["for_order"],
                _when(run["start_time"], run["first_period"]),
            ]
            for run in line["runs"]
        ] + [
            [
                "purchase",
                each["supplier"] or "",
                each["item"],
                each["for_order"],
                _when(each["order_date"], each["period"]),
            ]
            for each in line["purchases"]
        ]
        if rows:
            print_table(["run", "by", "item", "for this order", "start"], rows)
    return None


@click.command()
@_asking
@_seconds
def bottlenecks(name: str, as_json: bool, server: str, key: str | None, seconds: float | None) -> None:
    """Rank the machines and weeks of the plant NAME by what one more hour would save."""
    result = _ask(connect(server, key, name), "/bottlenecks", seconds)["result"]
    _warn(result["warnings"])
    if as_json:
        return _print_json(result["bottlenecks"])
    none = "No machine is short of hours." if result["objective"] else "No plan keeps every rule."
    return click.echo("\n".join(each["message"] for each in result["bottlenecks"]) or none)


@click.command("what-if")
@_asking
@click.argument("scenarios", type=click.File("rb"))
@_seconds
def what_if(
    name: str, scenarios: IO[bytes], as_json: bool, server: str, key: str | None, seconds: float | None
) -> None:
    """Compare the plant NAME with the SCENARIOS, a JSON file of {"scenarios": [...]}, or - for the input."""
    from ..documents.parsing import read_json  # Slow to load.

    service, body = connect(server, key, name), read_json(scenarios.read())
    table = service.call("POST", "/what-ifs", json=body | _given(budget=seconds and {"seconds": seconds}))
    while not table["ended"]:
        table = service.call("GET", f"/v1/what-ifs/{table['id']}", params={"wait": _POLL_SECONDS})
    if as_json:
        return _print_json(table)
    rows = []
    for row in table["rows"]:
        _warn(f"{row['name']}: {text}" for text in [row["message"], *row["warnings"]] if text)
        cost, change = row["objective"] and f"{row['objective']['value']:,.2f}", row["difference"]
        change = change and (f"{change['value']:+,.2f}" if change["is_clear"] else "no clear difference")
        rows.append([row["name"], cost or row["outcome"] or row["status"], change or "", row["late_orders"]])
    return print_table(["scenario", "cost", "change", "late orders"], rows)


def _print_dispatch(listed: Document, as_json: bool) -> None:
    _warn(listed["cautions"])
    names = ["machine", "run_id", "item", "quantity", "status", "made"]
    rows = [
        [*(each[name] for name in names), _when(each["start_time"], each["period"]), _when(each["end_time"])]
        for each in listed["items"]
    ]
    _print_json(listed["items"]) if as_json else print_table([*names, "start", "end"], rows)


@click.command()
@_asking
@click.option("--machine", help="Only this one.")
@click.option("--first-day", help="Default: that of the plan's start.")
@click.option("--last-day", help="Default: the horizon's last.")
@click.option("--output", type=click.File("wb"), help="Write it to a file that ends in .xlsx or .csv.")
def dispatch(
    name: str, as_json: bool, server: str, key: str | None, output: IO[bytes] | None, **query: Any
) -> None:
    """List the runs of the plant NAME by machine, with what has been made of them."""
    service, query = connect(server, key, name), _given(**query)
    listed = service.call("GET", "/dispatch", params=query)
    if output is None:
        return _print_dispatch(listed, as_json)
    _warn(listed["cautions"])
    output.write(
        service.download("/dispatch", query | {"format": "xlsx" if output.name.endswith(".xlsx") else "csv"})
    )
    return None


@click.command()
@_asking
@click.argument("runs", nargs=-1)
@click.option("--until", help="All runs that start by the end of this day, or before this time.")
@click.option("--machine", "machines", multiple=True, help="For --until. Default: all.")
@click.option("--take-back", is_flag=True, help="Let later plans change the RUNS again.")
def release(name: str, as_json: bool, server: str, key: str | None, take_back: bool, **body: Any) -> None:
    """Release RUNS of the plant NAME to the floor, so that every later plan keeps them."""
    service = connect(server, key, name)
    if not (body["runs"] or (body["until"] and not take_back)):
        raise click.UsageError("Give RUNS" + (" to take back." if take_back else ", or --until."))
    for run_id in body["runs"] if take_back else ():
        service.call("DELETE", "/releases", params={"run_id": run_id})
    if not take_back:
        _print_dispatch(service.call("POST", "/releases", json=_given(**body)), as_json)


@click.command()
@_asking
@click.argument("run_id")
@click.argument("made", type=float)
@click.option("--done/--not-done", default=None, help="Default: done once MADE reaches its quantity.")
@click.option("--time", help="When that was reached. Default: as planned.")
@click.option(
    "--in-stock/--not-in-stock", default=None, help="Whether the plant's stocks have the units already."
)
def confirm(name: str, as_json: bool, server: str, key: str | None, **confirmation: Any) -> None:
    """Say that the run RUN_ID of the plant NAME has MADE so much in all."""
    body = {"confirmations": [_given(**confirmation)]}
    _print_dispatch(connect(server, key, name).call("POST", "/confirmations", json=body), as_json)


COMMANDS = (promise, late, find_order, bottlenecks, what_if, dispatch, release, confirm)
