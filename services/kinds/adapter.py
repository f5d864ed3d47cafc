"""The parts of an adapter. A result's tables are not among them: those come from `lotmodels`.

Adapters are loaded whenever the `lotwise` command starts, so they import nothing slow.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from ..erp.rules import ReorderRule
from .importer import Importer, NotImportable

Document = Mapping[str, Any]
"""A problem, solution or state, as parsed JSON."""
Decide = Callable[[Document], BaseModel]
"""From the state that a caller sent, not yet validated, to what the policy does in it."""


@dataclass(frozen=True)
class TerminalView:
    """What `lotwise solve` does not print, for lack of room. Exports and `--json` have everything."""

    hidden_tables: tuple[str, ...] = ()
    hidden_columns: tuple[str, ...] = ()
    """Names, in which `*` stands for any text."""
    hidden_if_zero: tuple[str, ...] = ()
    """Columns that are printed only if some row has a value other than 0."""


@dataclass(frozen=True)
class MinMaxLevels:
    """A solution in the form that an ERP system's reordering rules can hold."""

    rules: list[ReorderRule]
    notes: list[str]
    """What the reported cost relies on, and the levels alone do not say."""


@dataclass(frozen=True)
class Adapter:
    """No part has a default, so that a new kind must say what it does without."""

    importer: Importer | NotImportable
    """How an item table and a demand file become a problem."""
    terminal: TerminalView
    min_max_levels: Callable[[Document, Document], MinMaxLevels] | None
    """For ERP exports, from (problem, result). None where solutions have no such levels."""
    load_policy: Callable[[Document, Document], Decide] | None
    """For `POST /v1/runs/{id}/decision`, from (problem, solution). None where solutions are no policies."""
