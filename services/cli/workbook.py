"""`lotwise workbook`."""

from pathlib import Path
from typing import BinaryIO

import click

from .files import machine_flag, read_request, write_new


@click.command()
@click.argument("file", type=click.File("rb"))
@click.option(
    "-o", "--output", type=click.Path(dir_okay=False, path_type=Path), required=True, help="A new .xlsx file."
)
@machine_flag
def workbook(file: BinaryIO, output: Path, machine: str | None) -> None:
    """Write the request or bare problem in FILE (JSON) as a workbook, which `import problem` reads back."""
    from ..documents.parsing import validate_request
    from ..importing.writing.workbook import request_workbook

    write_new(output, request_workbook(validate_request(read_request(file.read(), machine))))
