"""The service's part in `lotwise odoo sync`."""

import uuid
from datetime import datetime

import click

from ..errors import NotFoundError
from ..odoo.notes import CHECK, Notes
from ..odoo.progress import confirmations
from ..odoo.pulling.costs import ASSUMED_FIELDS
from ..odoo.pulling.request import Pulled
from ..spreadsheets.cell_text import listed
from .remote import Document, Service

# Long enough for the service to restart.
_RETRY_SECONDS = 30


def stored_problem(service: Service, rules: bool) -> Document | None:
    """Refuses one that Odoo's data would not fit into."""
    try:
        stored = service.call("GET")
    except NotFoundError:
        return None
    problem = stored["problem"]
    if problem["kind"] != (kind := "make_to_stock" if rules else "production_plan"):
        raise click.UsageError(
            f"That plant is a {problem['kind']}, and this sync makes a {kind}; name another."
        )
    if not rules and (problem.get("calendar") or {"period": None}).get("period", "day") != "day":
        raise click.UsageError(
            "Odoo's lead times and costs come by the day, so the plant needs a calendar of days."
        )
    return stored


def _resolutions(conflicts: list[Document], prefer: str | None, notes: Notes) -> dict[str, str]:
    """Odoo is right about what it records, and the planner about what a pull only assumes."""
    sides = {}
    for path in (each["path"] for each in conflicts):
        sides[path] = prefer or ("stored" if path.rpartition("/")[2] in ASSUMED_FIELDS else "new")
        winner = "The planner's edit stays" if sides[path] == "stored" else "Odoo's value replaces the edit"
        notes.add(CHECK, f"Changed both here and in Odoo. {winner}", path)
    return sides


def _confirm_progress(service: Service, pulled: Pulled) -> None:
    try:
        in_force = service.call("GET", "/solution")
    except NotFoundError:
        return
    assert pulled.position is not None
    start = datetime.fromisoformat(pulled.document["problem"]["calendar"]["start"])
    if reports := confirmations(
        pulled.catalog, pulled.position, in_force["result"]["metrics"]["runs"], start
    ):
        service.call("POST", "/confirmations", json={"confirmations": reports, "skip_unknown": True})


def update(
    service: Service, stored: Document | None, pulled: Pulled, prefer: str | None, notes: Notes
) -> int:
    """Returns the version that has Odoo's data."""
    if "machines" in pulled.document:
        names = listed(list(pulled.document["machines"]), limit=20)
        raise click.UsageError(f"A plant of rules is one work centre's; set --work-centre to one of {names}.")
    body = {name: value for name, value in pulled.document.items() if name != "name"}
    if stored is None:
        version = service.call("PUT", json=body, headers={"If-None-Match": "*"})["version"]
        click.echo(f"Made the plant, with {len(body['problem']['items']):,} items.")
        return int(version)
    preview = service.call("POST", "/merge", params={"preview": True}, json=body)
    body |= {"resolutions": _resolutions(preview["conflicts"], prefer, notes), "prefer": prefer}
    if pulled.position:
        _confirm_progress(service, pulled)
    merge = service.call("POST", "/merge", preview["version"], json=body)
    click.echo(f"Merged {merge['change_count']:,} changes, as version {merge['version']}.")
    return int(merge["version"])


def solve(service: Service, version: int, budget: Document) -> tuple[Document, Document]:
    """Returns the problem and its result."""
    # With a threshold, a small new order could stay unplanned, or a cancelled one be made.
    options = {"min_gain": 0, "budget": budget}
    run = service.call("POST", "/runs", version, json=options, headers={"Idempotency-Key": uuid.uuid4().hex})
    while run["status"] in ("queued", "running"):
        run = service.call("GET", f"/v1/runs/{run['id']}", params={"wait": 30}, retry_seconds=_RETRY_SECONDS)
    if run["status"] != "succeeded":
        cause = run["error"]["message"] if run["error"] else "The run was cancelled."
        raise click.ClickException(f"{cause} Nothing was written to Odoo.")
    result = run["result"]
    click.echo(f"Run {run['id']}: {result['outcome']}.")
    for warning in result["warnings"]:
        click.echo(f"Warning: {warning}", err=True)
    if late := (result["metrics"] or {}).get("late_orders"):
        click.echo(f"Late: {listed(list({each['id'] or each['item']: 0 for each in late}), limit=20)}.")
    return service.call("GET", params={"version": version})["problem"], result
