"""The base of every public schema, and the field types that keep bad values away from kernels."""

import contextlib
import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    GetJsonSchemaHandler,
    ValidationError,
)

from .errors import InvalidInputError
from .field_errors import InvalidFieldsError
from .plain_data import plain
from .shapes import validate

M = TypeVar("M", bound=BaseModel)

LARGEST_NUMBER = 1e12
SMALLEST_POSITIVE = 1e-12

# Postgres stores neither NUL nor half a surrogate pair.
UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


def _storable(text: str) -> str:
    if UNSTORABLE.search(text):
        raise ValueError("text holds a NUL character or a lone surrogate; remove it")
    return text


def _not_text_or_boolean(value: Any) -> Any:
    if type(value) is not int and isinstance(value, (bool, str)):
        raise ValueError("must be a whole number, written without quotes")
    return value


Text = Annotated[str, Field(max_length=200), AfterValidator(_storable)]
Id = Annotated[str, Field(min_length=1, max_length=200), AfterValidator(_storable)]
Positive = Annotated[float, Field(strict=True, ge=SMALLEST_POSITIVE, le=LARGEST_NUMBER)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=LARGEST_NUMBER)]
Real = Annotated[float, Field(strict=True, ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
HoursPerDay = Annotated[float, Field(strict=True, ge=0.1, le=24)]

# Unlike a strict integer, these take 20.0, which is how many ERP systems write 20.
WHOLE = BeforeValidator(_not_text_or_boolean)
Count = Annotated[int, Field(ge=0, le=10**9), WHOLE]
PositiveCount = Annotated[int, Field(ge=1, le=10**9), WHOLE]


def validated(schema: type[M], value: Any) -> M:
    """A Python caller's value, data frames included, as a new `schema`. Raises `InvalidFieldsError`."""
    return validate(schema, plain(value))


if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass as _SchemaType
else:

    class _SchemaType(type(BaseModel)):
        """Lets a constructor take data frames, and refuse in the API's words.

        An `__init__` could not do this: pydantic would call it for each nested object of a request too.
        """

        def __call__(cls, /, *arguments: Any, **fields: Any) -> Any:
            # Most calls are valid as they stand, and need no copy of their fields.
            with contextlib.suppress(ValidationError):
                return super().__call__(*arguments, **fields)
            try:
                return validated(cls, fields)
            except InvalidFieldsError as error:
                own_id = fields["id"] if isinstance(fields.get("id"), str) else None
                named = [each.model_copy(update={"item": each.item or own_id}) for each in error.errors]
                raise InvalidFieldsError(named, error.well_formed) from None


class Schema(BaseModel, metaclass=_SchemaType):
    """Refuses unknown fields, NaN and infinity. A field's docstring is its description in the spec."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Tagged(Schema):
    """One of several schemas that a field, the tag, tells apart.

    In Python the class says which one is meant, so its tag has a default. JSON has no classes: there the tag
    is always written, even by `model_dump(exclude_unset=True)`, and the JSON schema requires it.
    """

    tag_field: ClassVar[str] = "type"

    def model_post_init(self, context: Any, /) -> None:
        self.model_fields_set.add(self.tag_field)

    @classmethod
    def __get_pydantic_json_schema__(cls, core_schema: Any, handler: GetJsonSchemaHandler) -> dict[str, Any]:
        reference = handler(core_schema)
        schema = handler.resolve_ref_schema(reference)
        schema["properties"][cls.tag_field].pop("default", None)
        schema["required"] = list(dict.fromkeys([cls.tag_field, *schema.get("required", ())]))
        return reference


def require_unique(ids: Iterable[str], field: str) -> None:
    """Refuse a list in which an id stands twice."""
    for name, count in Counter(ids).items():
        if count > 1:
            raise InvalidInputError(
                field, f"the id {name!r} stands {count} times; give each entry its own id"
            )


def require_known(given: Iterable[str], known: Collection[str], field: str) -> None:
    """Refuse ids that the problem does not define."""
    for name in given:
        if name not in known:
            raise InvalidInputError(field, f"{name!r} is not in the problem; remove it or correct the id")


def require_exactly(given: Collection[str], wanted: Collection[str], field: str) -> None:
    """Refuse a mapping whose keys are not the problem's ids."""
    require_known(given, wanted, field)
    for name in wanted:
        if name not in given:
            raise InvalidInputError(field, f"{name!r} is missing; add an entry for it")
