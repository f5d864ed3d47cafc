"""Quantities of an item: whole numbers, unless the item has a `quantity_step`."""

import math
from typing import Annotated

from pydantic import AfterValidator, Field, SerializeAsAny

from ...core.errors import InvalidInputError

HIGHEST_LEVEL = 10**9


def _int_if_whole(value: float) -> float:
    return int(value) if value.is_integer() else value


# A whole quantity is an `int` in Python, and has no decimal point in JSON.
KEEP_WHOLE = AfterValidator(_int_if_whole)
Level = Annotated[
    float, Field(strict=True, ge=-HIGHEST_LEVEL, le=HIGHEST_LEVEL), KEEP_WHOLE, SerializeAsAny()
]
Quantity = Annotated[float, Field(strict=True, ge=0, le=HIGHEST_LEVEL), KEEP_WHOLE, SerializeAsAny()]
Lot = Annotated[float, Field(strict=True, gt=0, le=HIGHEST_LEVEL), KEEP_WHOLE, SerializeAsAny()]
Amount = Annotated[float, KEEP_WHOLE, SerializeAsAny()]
"""A quantity in an answer, which has no bounds to check."""


def from_steps(count: float, step: float) -> float:
    """That many steps as a quantity, without the digits that a product of floats adds."""
    return count if step == 1 else float(f"{count * step:.14g}")


def require_whole_steps(quantity: float, step: float, item: str, field: str) -> None:
    """Refuse a quantity that is no multiple of its item's step."""
    count = quantity / step
    if not math.isclose(count, round(count), rel_tol=0 if step == 1 else 1e-12):
        raise InvalidInputError(
            field,
            f"{quantity:.12g} is not a whole number; round it, or give {item!r} a quantity_step such as 0.001"
            if step == 1
            else f"{quantity:.12g} is no multiple of the quantity_step of {item!r}, {step:g}; round it",
        )
