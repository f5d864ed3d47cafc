"""Runs an import where it cannot take the caller down with it.

A small workbook can ask its reader for any amount of memory (one cell far from the table does), and the
reader then aborts. So workbooks, and large files, are read in a child process with a cap on memory and time.
"""

import os
import pickle
import subprocess
import sys
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from lotmodels.core.errors import InvalidInputError

from ..errors import TooLargeError
from .options import WORKBOOK_MARKS, DemandOptions, ProblemOptions

if TYPE_CHECKING:
    from .report import DemandImport, ProblemImport

MAX_MEMORY_MB = 1024
MAX_SECONDS = 120
OUT_OF_MEMORY = 3  # The child's exit code.


def _is_small(content: bytes) -> bool:
    """Whether it is a text file with few cells, even once its short rows are padded to the longest."""
    if len(content) > 2**18 or content.startswith(WORKBOOK_MARKS):
        return False
    lines = content.splitlines()
    return len(lines) * max(map(len, lines), default=0) <= 2**20


@dataclass(frozen=True)
class Job:
    """One import: of a problem if `options` are `ProblemOptions`, else of demand."""

    options: DemandOptions
    demand: bytes | None
    items: bytes | None = None
    tables: dict[str, bytes] = field(default_factory=dict)
    """A plant's further files, by their names in `TABLE_FILES`."""
    plant: dict[str, Any] | None = None
    """The stored problem that the files are read into."""
    remembered: dict[str, Any] | None = None
    """The mapping of its last import."""

    def run_here(self) -> "DemandImport | ProblemImport":
        if isinstance(self.options, ProblemOptions):
            from .problems import import_problem

            return import_problem(
                self.items, self.demand, self.options, self.tables, self.plant, self.remembered
            )
        from .demand.fitting import import_demand

        return import_demand(self.demand or b"", self.options)

    def run(self, is_alone: bool = False) -> "DemandImport | ProblemImport":
        """`is_alone`: the process has no other work to hold up, so only a workbook needs a child."""
        contents = [content or b"" for content in (self.demand, self.items, *self.tables.values())]
        if all(_is_small(each) or (is_alone and not each.startswith(WORKBOOK_MARKS)) for each in contents):
            return self.run_here()
        too_much = TooLargeError(
            f"Reading this takes more than {MAX_MEMORY_MB:,} MB or {MAX_SECONDS} s. Delete stray cells far "
            "from the table, drop unused columns, or save the sheet as CSV."
        )
        try:
            child = subprocess.run(
                [sys.executable, "-P", "-m", __package__],
                input=pickle.dumps(self),
                capture_output=True,
                timeout=MAX_SECONDS,
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1", "RUST_BACKTRACE": "0"},
                check=False,
            )
        except subprocess.TimeoutExpired:
            raise too_much from None
        if child.returncode < 0 or child.returncode == OUT_OF_MEMORY:
            raise too_much
        if child.returncode:
            raise RuntimeError(f"The import failed: {child.stderr.decode(errors='replace')[-4000:]}")
        answer: DemandImport | ProblemImport | InvalidInputError | TooLargeError = pickle.loads(child.stdout)
        if isinstance(answer, Exception):
            raise answer
        return answer
