"""`lotwise solve`."""

import json
from pathlib import Path
from typing import Any, BinaryIO, get_args

import click

from ..erp.odoo import version_in
from ..erp.ordering import OrderingOptions, ordering_text
from ..erp.systems import Erp, UploadOptions
from ..errors import ConflictError
from .files import machine_flag, read_request
from .flags import flag_of, flags_of, validated_flags, with_flags

_EXIT_CODES = {"optimal": 0, "feasible": 0, "infeasible": 3, "unknown": 4}
_INTERRUPTED = 130


def _check_export_path(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    # Checked before the search, so that its time is not lost.
    if path is not None and path.suffix.lower() not in (".csv", ".xlsx"):
        raise click.BadParameter("the name must end in .csv or .xlsx")
    if path is not None and not path.parent.is_dir():
        raise click.BadParameter(f"there is no folder {path.parent}")
    return path


def _request(
    document: dict[str, Any], algorithm: str | None, seconds: float | None, seed: int | None
) -> dict[str, Any]:
    given = document.get("algorithm")
    if algorithm is not None and not (isinstance(given, dict) and given.get("name", "auto") == algorithm):
        document["algorithm"] = {"name": algorithm}
    if seconds is not None:
        document["budget"] = {"seconds": seconds}
    if seed is not None:
        document["seed"] = seed
    return document


def _set_ordering(problem: Any, options: OrderingOptions, upload: UploadOptions) -> None:
    """Of an `ordering` in the file, what the flags and the ERP leave open is kept."""
    from ..documents.parsing import validate_request
    from ..importing.cells.units import TIME_WORDS, TimeScale

    if not options.model_dump(exclude_none=True):
        return
    if options.erp is None:
        raise click.UsageError(
            "--review-interval and --booking describe an ERP system; name that with --erp."
        )
    if not isinstance(problem, dict) or problem.get("kind") != "make_to_stock":
        raise click.UsageError("--erp is for make_to_stock problems.")
    time_scale = TimeScale(TIME_WORDS.get(str(problem.get("time_unit")).casefold(), "time unit"), None)
    day = time_scale.length("day") if time_scale.knows("day") else 1
    own = problem.get("ordering")
    # The version may stand in the file, which is therefore checked first.
    first = validate_request({"problem": problem}).problem.items[0]
    version = version_in(upload.filled_in(first.erp_fields or {}))
    problem["ordering"] = options.ordering(day, own if isinstance(own, dict) else {}, version)
    problem["erp"] = options.erp
    # Validated first, since the text is made of the file's values.
    validate_request({"problem": problem})
    text = ordering_text(options.erp, problem["ordering"], time_scale.unit)
    click.echo(with_flags(text, OrderingOptions), err=True)


def _check_layout(layout: Erp, document: dict[str, Any], upload: UploadOptions) -> None:
    """Before the search, so that its time is not lost."""
    from ..documents.parsing import validate_request
    from ..reporting.erp import check_upload

    if validate_request(document).problem.kind == "make_to_stock":
        try:
            check_upload(layout, document["problem"], upload)
        except ConflictError as error:
            raise ConflictError(with_flags(str(error), OrderingOptions, UploadOptions)) from None


@click.command()
@click.argument("file", type=click.File("rb"))
@machine_flag
@click.option("--algorithm", metavar="NAME", help="In place of the file's.")
@click.option("--seconds", type=float, help="The budget, in place of the file's.")
@click.option("--seed", type=int, help="In place of the file's.")
@click.option(
    "--server", metavar="URL", envvar="LOTWISE_SERVER", show_envvar=True, help="Solve there, not here."
)
@click.option("--key", envvar="LOTWISE_API_KEY", show_envvar=True, help="The server's API key.")
@click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, not as tables.")
@click.option(
    "--export",
    type=click.Path(dir_okay=False, writable=True, path_type=Path),
    callback=_check_export_path,
    help="Also write the result to this .csv or .xlsx file.",
)
@click.option("--allow-infeasible", is_flag=True, help="Export a result that breaks a rule, marked as such.")
@click.option("--layout", type=click.Choice(get_args(Erp)), help="Export min/max levels for this ERP system.")
@flags_of(UploadOptions)
@flags_of(OrderingOptions)
def solve(
    file: BinaryIO,
    machine: str | None,
    algorithm: str | None,
    seconds: float | None,
    seed: int | None,
    server: str | None,
    key: str | None,
    as_json: bool,
    export: Path | None,
    allow_infeasible: bool,
    layout: Erp | None,
    **flags: Any,
) -> None:
    """Solve the request or bare problem in FILE (JSON; - for standard input).

    Ctrl-C stops the search and prints the best solution so far.

    \b
    Exit codes:
      0    solved
      1    the run or the server failed
      2    bad input
      3    proven infeasible
      4    no usable solution found
      130  stopped by Ctrl-C
    """
    from ..reporting.cautions import cautions_of
    from ..reporting.export import Export
    from . import display, runners

    if layout and not export:
        raise click.UsageError("--layout needs --export FILE.")
    upload = validated_flags(UploadOptions, flags)
    of_ordering = {"odoo_version"} if flags["erp"] == "odoo" else set()
    if not layout and (given := upload.model_dump(exclude=of_ordering, exclude_none=True)):
        raise click.UsageError(f"{flag_of(next(iter(given)))} is for an upload file, and needs --layout.")
    document = _request(read_request(file.read(), machine), algorithm, seconds, seed)
    _set_ordering(document.get("problem"), validated_flags(OrderingOptions, flags), upload)
    if layout:
        _check_layout(layout, document, upload)
    with runners.ctrl_c() as stop, display.progress_bar() as show:
        if server:
            result = runners.on_server(document, server, key, show, stop)
        else:
            result = runners.in_this_process(document, show, stop)
    if result is None:
        raise SystemExit(_INTERRUPTED)
    cautions = cautions_of(result)
    if as_json:
        click.echo(json.dumps(result, indent=2))
    else:
        display.print_result(result, cautions)
    if export is not None and cautions and not allow_infeasible:
        click.echo(
            f"Did not write {export}. {cautions[0].text} To export it anyway, add --allow-infeasible.",
            err=True,
        )
    elif export is not None:
        exported = Export.of(document["problem"], result, layout, options=upload, cautions=cautions)
        try:
            export.write_bytes(exported.as_bytes("csv" if export.suffix.lower() == ".csv" else "xlsx"))
        except OSError as error:
            raise click.FileError(str(export), error.strerror) from None
        notes = [with_flags(note, UploadOptions, OrderingOptions) for note in exported.notes]
        click.echo("\n".join([f"Wrote {export}.", *notes]), err=True)
    raise SystemExit(_INTERRUPTED if stop.is_set() else _EXIT_CODES[result["outcome"]])
