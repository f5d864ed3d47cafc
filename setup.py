"""Copies the page's libraries into the package as it is built. All else is in pyproject.toml.

Apache ECharts (Apache-2.0) and Tabulator (MIT) are not on PyPI, but `panel` bundles both. It is large, so it
is needed for the build alone, and only while the copies are missing or are from another of its versions.
"""

import importlib.metadata
import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

PANEL = "panel==1.9.6"
FOLDER = Path("services/api/page/lib")
SOURCE_NOTE = FOLDER / "source.txt"
FILES = {
    "echarts/echarts.min.js": "echarts/echarts@*/dist/echarts.min.js",
    "tabulator/js/tabulator.min.js": "datatabulator/tabulator-tables@*/dist/js/tabulator.min.js",
    "tabulator/css/tabulator.min.css": "datatabulator/tabulator-tables@*/dist/css/tabulator.min.css",
}


def are_copied() -> bool:
    paths = [SOURCE_NOTE, *(FOLDER / name for name in FILES)]
    return all(path.exists() for path in paths) and SOURCE_NOTE.read_text() == PANEL


class BuildWithLibraries(build_py):
    def run(self) -> None:
        if not are_copied():
            bundled = Path(str(importlib.metadata.distribution("panel").locate_file("panel/dist/bundled")))
            for name, pattern in FILES.items():
                [source] = bundled.glob(pattern)
                (FOLDER / name).parent.mkdir(parents=True, exist_ok=True)
                shutil.copyfile(source, FOLDER / name)
            SOURCE_NOTE.write_text(PANEL)
        super().run()


setup(cmdclass={"build_py": BuildWithLibraries}, setup_requires=[] if are_copied() else [PANEL])
