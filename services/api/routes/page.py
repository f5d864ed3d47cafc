"""The web page: static files that use the same API as everyone else."""

import functools
import json
import logging
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from starlette.responses import Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from ...importing.wording import TITLES
from . import page_tables
from .imports import ProblemUpload

log = logging.getLogger(__name__)

_FOLDER = Path(__file__).parents[1] / "page"

# no-cache: after an upgrade a browser must not mix old scripts with new ones.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-cache",
}


class _Assets(StaticFiles):
    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers.update(_HEADERS)
        return response


@functools.cache
def _definitions() -> str:
    """A script with what the page must know of the schemas. The spec has it too, but is slow to build."""
    known = {"TITLES": TITLES, "UPLOAD_FORM": ProblemUpload.model_json_schema()}
    return "".join(f"export const {name} = {json.dumps(value)};\n" for name, value in known.items())


def add_page(app: FastAPI) -> None:
    app.add_route(
        "/", lambda _: FileResponse(_FOLDER / "index.html", headers=_HEADERS), include_in_schema=False
    )
    app.add_route(
        "/page/from_service.js",
        lambda _: Response(_definitions(), headers=_HEADERS, media_type="text/javascript"),
        include_in_schema=False,
    )
    app.include_router(page_tables.router)
    if not (_FOLDER / "lib").is_dir():
        log.error("the page lacks its libraries, which setup.py adds; install this checkout again")
    app.mount("/page", _Assets(directory=_FOLDER))
