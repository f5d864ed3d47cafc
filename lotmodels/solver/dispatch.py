"""From plain data to a checked request, and from a request to its result."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from ..catalog import KINDS
from ..core.control import Control
from ..core.errors import InvalidInputError
from ..core.garbage_collection import rare_full_collections
from ..core.request import Request
from ..core.result import Result
from .compilation import precompile as precompile
from .roles import lead


def request_type_of(document: Mapping[str, Any]) -> type[Request]:
    """The schema for a request not yet checked, chosen by its `problem.kind`."""
    problem = document.get("problem")
    if problem is None:
        raise InvalidInputError("problem", 'is required; send {"problem": {"kind": ...}}')
    kind = problem.get("kind") if isinstance(problem, Mapping) else getattr(problem, "kind", None)
    if not isinstance(kind, str) or kind not in KINDS:
        raise InvalidInputError("problem.kind", f"must be one of: {', '.join(KINDS)}")
    return KINDS[kind].request_type


def parse_request(document: Mapping[str, Any]) -> Request:
    """Check a request of any kind. Raises `InvalidInputError` or pydantic's `ValidationError`."""
    return request_type_of(document).model_validate(document)


def solver_for(request: Request) -> Callable[[Control], Result]:
    return functools.partial(lead, request)


def run(request: Request, control: Control) -> Result:
    """Solve a checked request. The budget's clock starts once the kernels are compiled."""
    precompile(request.problem.kind, request.problem)
    with rare_full_collections(), control:
        result = solver_for(request)(control)
        KINDS[request.problem.kind].conclude(request, result, control)
    result.solve_seconds = control.elapsed
    return result
