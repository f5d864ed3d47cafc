"""Finds a part of a model by its place in the layout that all models share."""

import importlib
from pathlib import Path
from types import ModuleType


def kind_names() -> list[str]:
    return sorted(path.parents[1].name for path in Path(__file__).parents[1].glob("*/request/request.py"))


def model_module(kind: str, path: str) -> ModuleType:
    """Import a module such as `reporting.tables` only when it is needed: some load numba or matplotlib."""
    return importlib.import_module(f"lotmodels.{kind}.{path}")


def class_prefix(kind: str) -> str:
    """How the names of a kind's classes begin: `MakeToStock` for `make_to_stock`."""
    return kind.title().replace("_", "")
