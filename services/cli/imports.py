"""`lotwise import`."""

import gc
import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, get_args

import click

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import FieldError, InvalidFieldsError

from ..errors import TooLargeError
from ..importing.options import (
    TABLE_FILES,
    TEMPLATE_NAMES,
    DemandOptions,
    FileFormat,
    ProblemOptions,
    TemplateName,
)
from ..importing.questions import QuestionsError
from ..kinds.registry import ADAPTERS, importer_of
from .files import write_new
from .flags import Command, flag_of, flags_of, validated_flags, with_flags
from .startup import read_settings

if TYPE_CHECKING:
    from ..importing.report import FileReading


class _KindChoice(click.Choice[str]):
    """A real kind that is not among the choices gets its own reason, rather than the list of choices."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        if value in ADAPTERS:
            try:
                importer_of(value)
            except InvalidInputError as error:
                self.fail(error.message, param, ctx)
        return super().convert(value, param, ctx)


def _content(file: IO[bytes]) -> bytes:
    megabytes = read_settings().max_upload_mb
    content = file.read(int(megabytes * 2**20) + 1)
    if len(content) > megabytes * 2**20:
        raise TooLargeError(
            f"The file is larger than {megabytes:g} MB; LOTWISE_MAX_UPLOAD_MB sets the limit."
        )
    return content


def _run(schema: type[DemandOptions], flags: dict[str, Any], files: dict[str, IO[bytes]]) -> Any:
    from ..importing.isolation import Job

    gc.freeze()  # The modules loaded so far live to the end, so no collection need go through them.
    options = validated_flags(schema, flags | {"mapping": list(map(_mapping_text, flags["mapping"]))})
    contents = {name: _content(file) for name, file in files.items()}
    try:
        result = Job(options, contents.pop("demand", None), contents.pop("items", None), contents).run(
            is_alone=True
        )
    except InvalidInputError as error:
        errors = []
        for each in error.errors if isinstance(error, QuestionsError) else [error]:
            name = each.field if each.field in files else "items" if "items_" in each.field else "demand"
            file = None if each.field == "mapping" else files.get(name) or files.get("items")
            message = with_flags(each.message, ProblemOptions)
            errors.append(FieldError(field=str(getattr(file, "name", each.field)), message=message))
        raise InvalidFieldsError(errors) from None
    result.warnings = [with_flags(warning, ProblemOptions) for warning in result.warnings]
    if flags["save_mapping"]:
        flags["save_mapping"].write(result.mapping.model_dump_json(indent=2, exclude_defaults=True).encode())
    return result


def _mapping_text(text: str) -> str:
    """The flag also takes the name of a file."""
    if "=" in text or text.lstrip().startswith("{"):
        return text
    try:
        return Path(text).read_text(encoding="utf-8-sig")
    except (OSError, ValueError) as error:
        raise click.BadParameter(
            f"{text} is no entry, and cannot be read as a file: {error}", param_hint="--mapping"
        ) from None


_save_flag = click.option(
    "--save-mapping", type=click.File("wb"), help="Write the mapping to this file, for --mapping."
)


def import_flags(command: Command) -> Command:
    """The files and overrides of `import problem`."""
    command = flags_of(ProblemOptions, kind=_KindChoice)(command)
    files = {
        "items": "The item table, in place of a WORKBOOK.",
        "demand": "A history or order list, unless the items hold it.",
        **TABLE_FILES,
    }
    for name, description in reversed(files.items()):
        command = click.option(flag_of(name), type=click.File("rb"), help=description)(command)
    return click.argument("workbook", type=click.File("rb"), required=False)(command)


def _files(flags: dict[str, Any]) -> dict[str, IO[bytes]]:
    if flags["workbook"] and flags["items"]:
        raise click.UsageError("Give either a WORKBOOK or --items.")
    files = {name: flags[name] for name in ("items", "demand", *TABLE_FILES) if flags[name]}
    return files | ({"items": flags["workbook"]} if flags["workbook"] else {})


def form_of(flags: dict[str, Any]) -> tuple[dict[str, Any], dict[str, tuple[str, bytes]]]:
    """The `import_flags` that were given, as the `data` and `files` of a form."""
    options = validated_flags(ProblemOptions, flags | {"mapping": list(map(_mapping_text, flags["mapping"]))})
    files = {name: (name, _content(file)) for name, file in _files(flags).items()}
    return options.model_dump(mode="json", exclude_unset=True), files


def _request(built: Any, settings: dict[str, Any]) -> dict[str, Any]:
    return {"problem": built.problem} | ({"start": built.start} if built.start else {}) | settings


def _describe(title: str, reading: "FileReading") -> Iterator[str]:
    facts = reading.model_dump(exclude={"headers", "columns", "ignored_columns", "notes"}, exclude_none=True)
    yield f"{title}: " + ", ".join(f"{name.replace('_', ' ')} {value}" for name, value in facts.items())
    pairs = [name if name == header else f"{name} = {header!r}" for name, header in reading.columns.items()]
    if pairs:
        yield "  columns: " + ", ".join(pairs)
    if reading.ignored_columns:
        yield "  ignored: " + ", ".join(map(repr, reading.ignored_columns))
    yield from (f"  {note}" for note in reading.notes)


def _print_json(document: Any) -> None:
    # As bytes: JSON is UTF-8 whatever the locale.
    click.echo(json.dumps(document, indent=2, ensure_ascii=False).encode())


@click.group("import")
def imports() -> None:
    """Read CSV files and workbooks: fit demand, or build a problem."""


@imports.command()
@click.argument("file", type=click.File("rb"))
@flags_of(DemandOptions)
@_save_flag
def demand(file: IO[bytes], **flags: Any) -> None:
    """Print each item's mean demand and deviation, and how FILE was read, as JSON."""
    result = _run(DemandOptions, flags, {"demand": file})
    result.reading.notes = [with_flags(note, ProblemOptions) for note in result.reading.notes]
    _print_json(result.model_dump(mode="json"))


@imports.command()
@import_flags
@_save_flag
def problem(**flags: Any) -> None:
    """Print a request for `lotwise solve` or POST /v1/runs. Standard error tells how files were read.

    WORKBOOK holds a plant's tables as sheets. Or give each table as a file.
    """
    if "items" not in (files := _files(flags)):
        raise click.UsageError("Give either a WORKBOOK or --items.")
    result = _run(ProblemOptions, flags, files)
    requests = {
        each.machine: {"name": each.machine} | _request(each, result.settings) for each in result.machines
    }
    _print_json({"machines": requests} if requests else _request(result, result.settings))
    lines = list(_describe("Item table", result.reading.items))
    if result.reading.demand:
        lines += _describe("Demand", result.reading.demand)
    for name, reading in result.reading.tables.items():
        lines += _describe(name.replace("_", " ").capitalize(), reading)
    lines = [with_flags(line, ProblemOptions) for line in lines]
    unit = result.problem.get("time_unit", "period")
    is_per_unit = importer_of(result.problem["kind"]).machine_time_unit is None
    lines.append(
        f"Times and rates are per {unit}."
        if is_per_unit
        else f"This is a {result.problem['kind']}, by {unit}."
    )
    lines += [f"Warning: {warning}" for warning in result.warnings]
    lines += ["`lotwise solve FILE --machine ID` solves one of them."] * bool(requests)
    click.echo("\n".join(lines), err=True)


@imports.command()
@click.argument("kind", type=_KindChoice(TEMPLATE_NAMES))
@click.option("-o", "--output", type=click.Path(dir_okay=False, path_type=Path), help="A new file to write.")
@click.option(
    "--format",
    "file_format",
    type=click.Choice(get_args(FileFormat)),
    help="Default: by the output's extension, or csv.",
)
def template(kind: TemplateName, output: Path | None, file_format: FileFormat | None) -> None:
    """Print an item table to fill in or, for `demand`, a demand history."""
    from ..importing.writing.templates import make_template

    file_format = file_format or ("xlsx" if output and output.suffix.lower() == ".xlsx" else "csv")
    content = make_template(kind, file_format).content
    if output is None:
        if file_format == "xlsx" and sys.stdout.isatty():
            raise click.UsageError(f"A workbook cannot be shown here; add -o {kind}.xlsx.")
        return click.echo(content, nl=False)
    write_new(output, content)


@imports.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
def psp(file: Path) -> None:
    """Print the dated_demand problem in a CSPLib 058 file (.psp or .dzn) as JSON."""
    from lotmodels.dated_demand.data.read_csplib import read_csplib

    _print_json(read_csplib(file).model_dump(mode="json", exclude_unset=True))
