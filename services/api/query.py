"""Refuses a query parameter that the route does not take. Ignoring it would answer another question."""

import difflib

from fastapi import Request
from fastapi.dependencies.utils import get_flat_params
from fastapi.params import Cookie, Header, Path

from lotmodels.core.field_errors import FieldError, InvalidFieldsError


async def refuse_unknown_parameters(request: Request) -> None:
    if not request.query_params:
        return
    parameters = get_flat_params(request.scope["route"].dependant)
    others = (Path, Header, Cookie)
    known = [each.alias for each in parameters if not isinstance(each.field_info, others)]
    errors = []
    for name in [name[:100] for name in request.query_params if name not in known][:20]:
        close = difflib.get_close_matches(name, known, n=1)
        remedy = f"did you mean {close[0]!r}?" if close else f"it takes {', '.join(known) or 'none'}"
        errors.append(FieldError(field=name, message=f"is not a query parameter of this route; {remedy}"))
    if errors:
        raise InvalidFieldsError(errors)
