"""Lot-sizing models and their solvers, usable without the service. See docs/python.md.

The names in `__all__` are the public interface: those below, and those that each model's `__init__.py` lists.
Every other module is internal. Names load on first use, since the `lotwise` command imports this package too.
"""

import importlib
from typing import TYPE_CHECKING

from .version import __version__ as __version__

if TYPE_CHECKING:
    from .core.budget import Budget as Budget
    from .core.field_errors import FieldError as FieldError
    from .core.field_errors import InvalidFieldsError as InvalidFieldsError
    from .core.progress import Progress as Progress
    from .core.result import Result as Result
    from .dated_demand import *  # noqa: F403
    from .flow import *  # noqa: F403
    from .make_to_order import *  # noqa: F403
    from .make_to_stock import *  # noqa: F403
    from .production_plan import *  # noqa: F403
    from .scenarios.library import changed as changed
    from .solver.library import solve as solve
else:
    _SHARED = {
        "solve": "solver.library",
        "changed": "scenarios.library",
        "Budget": "core.budget",
        "FieldError": "core.field_errors",
        "InvalidFieldsError": "core.field_errors",
        "Progress": "core.progress",
        "Result": "core.result",
    }

    def _module(name: str):
        return importlib.import_module(f"{__name__}.{name}")

    def _public_names() -> dict[str, str]:
        """Name -> the module that has it."""
        return _SHARED | {name: kind for kind in _module("catalog").KINDS for name in _module(kind).__all__}

    def __getattr__(name: str) -> object:
        if name == "__all__":
            return list(_public_names())
        # `from lotmodels import solver` asks here first, and must not load every model.
        home = _SHARED.get(name) or (name[:1].isupper() and _public_names().get(name))
        if not home:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        globals()[name] = getattr(_module(home), name)
        return globals()[name]

    def __dir__() -> list[str]:
        return ["__version__", *_public_names()]
