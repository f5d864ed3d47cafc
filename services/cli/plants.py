"""`lotwise plant`: the stored problems of a running service."""

import json
import sys
from typing import Any

import click
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..errors import InvalidRequestError, NotFoundError
from ..importing.options import ProblemOptions
from .flags import with_flags
from .imports import form_of, import_flags
from .remote import Document, Service, connect, service_flags

_SHOWN = 40


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{name} {_text(each)}" for name, each in value.items())[:120]
    if isinstance(value, list):
        return json.dumps(value, ensure_ascii=False) if len(value) < 3 else f"{len(value):,} entries"
    return "none" if value is None else f"{value:.10g}" if isinstance(value, float) else str(value)


def print_table(titles: list[str], rows: list[list[Any]]) -> None:
    table = Table(*titles, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*(Text(_text(cell)) for cell in row))
    Console().print(table)


def _print_changes(changes: list[Document], count: int, most: int | None = None) -> None:
    for change in changes[:most]:
        plain = f"{change['path']}: {_text(change['before'])} -> {_text(change['after'])}"
        click.echo(f"  {change.get('summary') or plain}")
    if rest := count - len(changes[:most]):
        click.echo(f"  and {rest:,} more")


def _print_preview(merge: Document) -> None:
    click.echo(f"Changes: {merge['change_count']:,}")
    _print_changes(merge["changes"], merge["change_count"], _SHOWN)
    if merge["kept"]:
        click.echo("Edits that stay (the files' value -> the plant's):")
        _print_changes(merge["kept"], len(merge["kept"]), _SHOWN)
    for each in merge["conflicts"]:
        taken = f"; taking {each['resolution']}" if each["resolution"] else ""
        click.echo(
            f"Both changed {each['path']}: stored {_text(each['stored'])}, new {_text(each['new'])}{taken}"
        )


def _confirm(question: str, yes: bool) -> None:
    if not (yes or sys.stdin.isatty()):
        raise click.UsageError("Nothing was saved. Add --yes to save without being asked.")
    if not yes:
        click.confirm(question, abort=True)


def _resolutions(conflicts: list[Document], yes: bool) -> dict[str, str]:
    paths = [each["path"] for each in conflicts if each["resolution"] is None]
    if paths and (yes or not sys.stdin.isatty()):
        raise click.UsageError(
            "Nothing was saved. Add --prefer stored or --prefer new, or run this in a terminal."
        )
    return {path: click.prompt(path, type=click.Choice(["stored", "new"])) for path in paths}


def _read(service: Service, part: str, form: Document, **query: Any) -> Document:
    try:
        imported = service.call("POST", part, params=query, **form)
    except InvalidRequestError as error:
        raise InvalidRequestError(with_flags(str(error), ProblemOptions)) from None
    for warning in imported["warnings"]:
        click.echo(f"Warning: {with_flags(warning, ProblemOptions)}", err=True)
    return imported


def _create(service: Service, name: str, form: Document, preview: bool, yes: bool) -> None:
    if "items" not in form["files"]:
        raise click.UsageError(f"There is no plant {name!r}. To make one, give a WORKBOOK or --items.")
    imported = _read(service, "/v1/imports/problem", form)
    if imported["machines"]:
        raise click.UsageError(
            "The files give a problem for each of several machines; choose one with --where."
        )
    click.echo(
        f"There is no plant {name!r}. The files make one of {len(imported['problem']['items']):,} items."
    )
    if not preview:
        _confirm("Save it?", yes)
        body = {each: imported[each] for each in ("problem", "start", "mapping")}
        click.echo(
            f"Saved as version {service.call('PUT', json=body, headers={'If-None-Match': '*'})['version']}."
        )


@click.group()
def plant() -> None:
    """Work with the plants (stored problems) of a running service."""


@plant.command("list")
@service_flags
def list_plants(server: str, key: str | None) -> None:
    """Show each plant's kind and latest version."""
    rows = [[each["id"], each["kind"], each["version"]] for each in connect(server, key).every()]
    print_table(["plant", "kind", "version"], rows)


@plant.command("import")
@click.argument("name")
@import_flags
@click.option("--preview", is_flag=True, help="Show what would change, and save nothing.")
@click.option("--yes", is_flag=True, help="Save without asking.")
@click.option("--prefer", type=click.Choice(["stored", "new"]), help="Where both have changed a value.")
@click.option("--overwrite-edits", is_flag=True, help="Let the files replace the planner's edits too.")
@service_flags
def import_files(
    name: str,
    preview: bool,
    yes: bool,
    prefer: str | None,
    overwrite_edits: bool,
    server: str,
    key: str | None,
    **flags: Any,
) -> None:
    """Read files into the plant NAME, or make it from them. They replace only what they hold."""
    service, form = connect(server, key, name), dict(zip(("data", "files"), form_of(flags), strict=True))
    if not form["files"]:
        raise click.UsageError("Give a WORKBOOK or a file, such as --demand.")
    try:
        service.latest()
    except NotFoundError:
        return _create(service, name, form, preview, yes)
    choices = {"keep_edits": not overwrite_edits} | ({"prefer": prefer} if prefer else {})
    imported = _read(service, "/imports", form, preview=True, **choices)
    _print_preview(merge := imported["merge"])
    if not preview:
        body = {each: imported[each] for each in ("problem", "start", "mapping", "base_version")}
        body |= choices | {"resolutions": _resolutions(merge["conflicts"], yes)}
        _confirm("Save?", yes)
        click.echo(
            f"Saved as version {service.call('POST', '/merge', merge['version'], json=body)['version']}."
        )


@plant.command()
@click.argument("name")
@service_flags
def versions(name: str, server: str, key: str | None) -> None:
    """List the versions of the plant NAME, newest first."""
    found = connect(server, key, name).every("/versions")
    rows = [[each["version"], each["stored_at"][:19].replace("T", " "), each["made_by"]] for each in found]
    print_table(["version", "stored (UTC)", "made by"], rows)


@plant.command()
@click.argument("name")
@click.option("--since", type=click.IntRange(1), help="Default: the version before.")
@click.option("--version", type=click.IntRange(1), help="Default: the latest.")
@service_flags
def changes(name: str, server: str, key: str | None, **numbers: int | None) -> None:
    """Show what changed from one version of the plant NAME to another."""
    query = {flag: number for flag, number in numbers.items() if number}
    found = connect(server, key, name).call("GET", "/changes", params=query)
    click.echo(f"Changes: {found['change_count']:,}")
    _print_changes(found["changes"], found["change_count"])


@plant.command()
@click.argument("name")
@click.argument("version", type=click.IntRange(1))
@service_flags
def restore(name: str, version: int, server: str, key: str | None) -> None:
    """Store an earlier VERSION of the plant NAME again, as the next."""
    stored = connect(server, key, name).call("POST", f"/versions/{version}/restore")
    click.echo(f"Saved as version {stored['version']}.")


@plant.command()
@click.argument("name")
@click.option("--item", "items", nargs=2, multiple=True, metavar="OLD NEW", help="Rename an item.")
@click.option("--machine", "machines", nargs=2, multiple=True, metavar="OLD NEW", help="Rename a machine.")
@click.option("--family", "families", nargs=2, multiple=True, metavar="OLD NEW", help="Rename a family.")
@click.option("--from-erp", is_flag=True, help="The ERP has the new names too.")
@service_flags
def rename(
    name: str, from_erp: bool, server: str, key: str | None, **pairs: tuple[tuple[str, str], ...]
) -> None:
    """Rename things in the plant NAME, all at once, and in its solution in force."""
    if not any(pairs.values()):
        raise click.UsageError("Give --item, --machine or --family.")
    service, body = connect(server, key, name), {sort: dict(each) for sort, each in pairs.items()}
    stored = service.call("POST", "/rename", service.latest(), json=body | {"from_erp": from_erp})
    click.echo(f"Saved as version {stored['version']}.")
