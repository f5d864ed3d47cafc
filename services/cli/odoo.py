"""`lotwise odoo`. The client is loaded only here, and only when it is needed."""

import contextlib
import json
import os
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, BinaryIO

import click

from ..odoo.notes import Notes
from ..odoo.options import PullOptions
from .files import machine_flag, read_request
from .flags import Command, flags_of, validated_flags
from .remote import Document, connect, service_flags

if TYPE_CHECKING:
    from ..odoo.connection import Connection
    from ..odoo.pushing.handover import Handover
    from ..odoo.pushing.levels import LevelsPush
    from ..odoo.pushing.plan import PlanPush

_KEY = "LOTWISE_ODOO_KEY"
_NAMES_SHOWN = 20


def _connection_flags(command: Command) -> Command:
    flags: dict[str, Document] = {
        "url": {"required": True, "help": "Odoo's address."},
        "database": {"required": True, "help": "Its database."},
        "login": {"help": "Of the key's owner, for Odoo 14 to 18."},
        "timeout": {
            "type": click.FloatRange(0, 86400, min_open=True),
            "default": 120,
            "help": "Seconds for a call.",
        },
    }
    for name, settings in reversed(flags.items()):
        variable = f"LOTWISE_ODOO_{name.upper()}"
        command = click.option(f"--{name}", envvar=variable, show_envvar=True, show_default=True, **settings)(
            command
        )
    return command


def _pull_flags(command: Command) -> Command:
    help_text = "Read today's reordering rules and the history, as make_to_stock, and not the orders."
    return click.option("--rules", is_flag=True, help=help_text)(flags_of(PullOptions)(command))


@contextlib.contextmanager
def _session(flags: Document) -> Iterator[tuple["Connection", Notes]]:
    """The notes are printed at the end, also if it fails."""
    import httpx

    from ..odoo.connection import Connection, OdooError

    key = os.environ.get(_KEY, "").strip()
    if not (key and key.isascii() and key.isprintable()):
        raise click.UsageError(f"Set {_KEY} to an API key, which Odoo makes under My Preferences, Security.")
    try:
        url = httpx.URL(flags["url"])
    except httpx.InvalidURL:
        url = httpx.URL()
    if url.scheme not in ("http", "https") or not url.host or url.userinfo:
        raise click.BadParameter(
            "write it like https://odoo.example.com, with no password", param_hint="--url"
        )
    if not (flags["database"].isascii() and flags["database"].isprintable()):
        raise click.BadParameter("a database's name has only plain characters", param_hint="--database")
    if url.scheme == "http" and url.host not in ("localhost", "127.0.0.1", "::1"):
        click.echo("Warning: with http, the key crosses the network as it is; use https.", err=True)
    notes = Notes()
    # A page's address, copied from the browser, leads to the same Odoo.
    with httpx.Client(base_url=url.join("/"), timeout=flags["timeout"]) as client:
        try:
            yield Connection(client, flags["database"], key, flags["login"] or None), notes
        except OdooError as error:
            raise click.ClickException(str(error)) from None
        finally:
            for line in notes.lines():
                click.echo(line, err=True)


def _pull_options(flags: Document) -> PullOptions:
    options = validated_flags(PullOptions, flags)
    if options.work_centre and not flags["rules"]:
        raise click.UsageError("--work-centre needs --rules. For a part of a plan, use --category.")
    return options


def _show_and_write(
    connection: "Connection",
    compare: Callable[[], "PlanPush | LevelsPush | Handover"],
    apply: bool,
    how: str = "Add --apply to write it.",
) -> None:
    from ..odoo.pushing.journal import Journal
    from ..odoo.pushing.lease import sole_push

    with sole_push(connection, partial(click.echo, err=True)) if apply else contextlib.nullcontext():
        push = compare()
        click.echo("\n".join(push.lines()))
        if not apply:
            click.echo(f"Nothing was written to Odoo. {how}")
            return
        push.apply(journal := Journal())
    click.echo("\n".join(journal.lines(_NAMES_SHOWN) or ["Odoo had it all; nothing was written."]))


@click.group()
def odoo() -> None:
    """Plan an Odoo through its external API. The key is read from LOTWISE_ODOO_KEY."""


@odoo.command()
@_connection_flags
@_pull_flags
def pull(**flags: Any) -> None:
    """Print a request made of Odoo's data, and on standard error what was assumed and left out."""
    from ..odoo.pulling.request import pull as pulled_from

    options = _pull_options(flags)
    with _session(flags) as (connection, notes):
        click.echo(json.dumps(pulled_from(connection, options, flags["rules"], notes).document, indent=2))


def _read_result(raw: bytes, request: Any) -> Document:
    from lotmodels.catalog import KINDS

    from ..documents.parsing import read_json, validate

    document = read_json(raw)
    result = document["result"] if isinstance(document.get("result"), dict) else document
    if "outcome" not in result:
        raise click.UsageError("RESULT is no result; write one with lotwise solve REQUEST --json.")
    kind = KINDS.get(str(result.get("kind")), KINDS[request.problem.kind])
    return validate(kind.result_type, result).model_dump(mode="json")


@odoo.command()
@click.argument("request_file", metavar="REQUEST", type=click.File("rb"))
@click.argument("result_file", metavar="RESULT", type=click.File("rb"))
@_connection_flags
@click.option("--apply", is_flag=True, help="Write it. Without this, it is only shown.")
@click.option("--warehouse", help="For a request that was not pulled. Default: the first.")
@machine_flag
def push(
    request_file: BinaryIO,
    result_file: BinaryIO,
    apply: bool,
    warehouse: str | None,
    machine: str | None,
    **flags: Any,
) -> None:
    """Show, and with --apply write, the orders or the reordering rules of a RESULT.

    It changes only its own orders that nobody has started or changed, and can be repeated safely.
    """
    from ..documents.parsing import validate_request
    from ..odoo.pushing.result import check_pushable, push_of
    from ..odoo.reading.catalog import Catalog
    from ..odoo.scope import Scope, scope_named

    request = validate_request(read_request(request_file.read(), machine))
    problem, result = request.problem.model_dump(mode="json"), _read_result(result_file.read(), request)
    check_pushable(problem, result)
    scope, read_at = scope_named(request.name) or (Scope(warehouse), None)
    if warehouse not in (None, scope.warehouse):
        raise click.UsageError(
            f"The request was pulled from the warehouse {scope.warehouse}; drop --warehouse."
        )
    with _session(flags) as (connection, notes):
        catalog = Catalog(connection, scope, notes)
        _show_and_write(connection, partial(push_of, catalog, problem, result, read_at, {}, notes), apply)


@odoo.command()
@_connection_flags
@click.option("--apply", is_flag=True, help="Write it. Without this, it is only shown.")
@click.option("--warehouse", help="Its short name. Default: the first.")
@click.option("--category", help="As it was pulled.")
def hand_back(apply: bool, warehouse: str | None, category: str | None, **flags: Any) -> None:
    """Resume the reordering rules that pushes have paused, so that Odoo orders by itself again."""
    from ..odoo.pushing.handover import Handover
    from ..odoo.reading.catalog import Catalog
    from ..odoo.scope import Scope

    with _session(flags) as (connection, notes):
        catalog = Catalog(connection, Scope(warehouse, category), notes)
        _show_and_write(connection, partial(Handover, catalog, ()), apply)


@odoo.command()
@click.argument("plant")
@_connection_flags
@_pull_flags
@click.option("--seconds", type=click.FloatRange(0, 86400, min_open=True), help="The budget of the search.")
@click.option("--evaluations", type=click.IntRange(1), help="A budget whose result repeats.")
@click.option("--prefer", type=click.Choice(["stored", "new"]), help="Where both sides have changed a value.")
@click.option(
    "--no-push", is_flag=True, help="Update and solve the plant, and only show what Odoo would get."
)
@service_flags
def sync(
    plant: str,
    prefer: str | None,
    no_push: bool,
    server: str,
    key: str | None,
    **flags: Any,
) -> None:
    """Pull, merge into the stored problem PLANT (or make it), solve, and push."""
    from ..odoo.pulling.request import pull as pulled_from
    from ..odoo.pushing.result import check_pushable, push_of
    from . import syncing

    options, service = _pull_options(flags), connect(server, key, plant)
    budget = {name: flags[name] for name in ("seconds", "evaluations") if flags[name]}
    stored = syncing.stored_problem(service, flags["rules"])
    with _session(flags) as (connection, notes):
        pulled = pulled_from(connection, options, flags["rules"], notes)
        version = syncing.update(service, stored, pulled, prefer, notes)
        problem, result = syncing.solve(service, version, budget)
        check_pushable(problem, result)
        read_at, erp_ids = (
            pulled.position.read_at if pulled.position else None,
            service.call("GET", "/erp-ids"),
        )
        compare = partial(push_of, pulled.catalog, problem, result, read_at, erp_ids, notes)
        _show_and_write(connection, compare, not no_push, "Drop --no-push to write it.")
