"""Compiles the models in a worker's background. A run that comes sooner waits only for its own kernels."""

from lotmodels.catalog import KINDS
from lotmodels.solver.compilation import Compilation, Part, load, parts_of

from ..config.settings import usable_cores

# So that it gives way to runs, and to the compiling that a run waits for.
_NICENESS = 19


def _all_parts() -> list[Part]:
    """The likeliest to be asked for come first."""
    return [part for kind in dict.fromkeys(["production_plan", *KINDS]) for part in parts_of(kind)]


class Kernels(Compilation):
    """This process loads them, for its slots to inherit: those in the cache now, and the rest at the end."""

    def __init__(self) -> None:
        super().__init__(_all_parts(), usable_cores(), _NICENESS)
        super().advance()

    def load_compiled(self) -> None:
        for part in _all_parts():
            if part not in self.missing:
                load(part)

    def advance(self) -> None:
        super().advance()
        if not self.missing:
            self.load_compiled()


def compile_all() -> None:
    Compilation(_all_parts(), usable_cores()).wait()
