"""The files that the commands read and write."""

from pathlib import Path
from typing import Any

import click

from lotmodels.core.errors import InvalidInputError

from ..spreadsheets.cell_text import listed

machine_flag = click.option(
    "--machine", metavar="ID", help="Of a file with a request for each machine: which."
)


def read_request(raw: bytes, machine: str | None) -> dict[str, Any]:
    """From a request, a bare problem, or the requests by machine that `lotwise import problem` prints."""
    from ..documents.parsing import read_json

    document = read_json(raw)
    if list(document) == ["machines"] and isinstance(requests := document["machines"], dict):
        if not isinstance(requests.get(machine), dict):
            names = listed(list(requests), limit=100)
            raise click.UsageError(
                f"The file has a request for each machine; set --machine to one of {names}."
            )
        return dict(requests[machine])
    if machine is not None:
        raise click.UsageError("The file holds one request; drop --machine.")
    return {"problem": document} if "problem" not in document and "kind" in document else document


def write_new(path: Path, content: bytes) -> None:
    try:
        # Never over a table that someone has filled in.
        with path.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise InvalidInputError(str(path), f"{error.strerror}; choose another name") from None
