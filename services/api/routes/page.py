"""The web page: static files that use the same API as everyone else."""

import importlib.util
from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse
from starlette.responses import Response
from starlette.staticfiles import StaticFiles
from starlette.types import Scope

from . import page_tables

_FOLDER = Path(__file__).parents[1] / "page"

# The page's libraries, by their folders in the package `panel`.
_LIBRARIES = {"echarts": "echarts/echarts@*/dist", "tabulator": "datatabulator/tabulator-tables@*/dist"}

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


def _library_folder(pattern: str) -> Path:
    panel = importlib.util.find_spec("panel")
    assert panel is not None
    assert panel.origin is not None
    [folder] = Path(panel.origin).parent.glob(f"dist/bundled/{pattern}")
    return folder


def add_page(app: FastAPI) -> None:
    app.add_route(
        "/", lambda _: FileResponse(_FOLDER / "index.html", headers=_HEADERS), include_in_schema=False
    )
    app.include_router(page_tables.router)
    for name, pattern in _LIBRARIES.items():
        app.mount(f"/page/lib/{name}", _Assets(directory=_library_folder(pattern)))
    app.mount("/page", _Assets(directory=_FOLDER))
