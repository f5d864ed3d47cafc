"""A problem together with how to solve it."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from .budget import Budget
from .schema import WHOLE, Schema, Text

# Up to the largest whole number that every JSON reader keeps exactly.
Seed = Annotated[int, Field(ge=0, lt=2**53), WHOLE]


class Request(Schema):
    """The fields common to all kinds; each kind narrows `problem`, `algorithm` and `start`.

    A kind checks its fields against each other in validators, which raise `InvalidInputError`.
    So a request that validates is one that its solver accepts.
    """

    name: Text | None = None
    """A label of your own."""
    problem: Any
    algorithm: Any
    start: Any = None
    budget: Budget = Field(default_factory=Budget)
    """How long to search."""
    seed: Seed = 0
    """Fixes the random numbers."""

    @field_validator("algorithm", mode="wrap", check_fields=False)
    @classmethod
    def _default_to_auto(cls, value: Any, validate: Any) -> Any:
        if value is None or isinstance(value, dict):
            value = {"name": "auto", **(value or {})}
        return validate(value)
