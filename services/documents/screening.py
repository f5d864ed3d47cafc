"""Refusing a large body at its first bad field, before it is parsed whole.

pydantic collects every error before it reports one, and a body can hold millions. Here the same schemas see
one small piece at a time. What passes still needs the full check, for the rules that tie fields together.
"""

import functools
import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from pydantic import BaseModel, ValidationError

from lotmodels.catalog import KINDS
from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import InvalidFieldsError, naming_fields
from lotmodels.core.problem import Problem
from lotmodels.core.schema import require_known
from lotmodels.core.shapes import Shape, fields_of
from lotmodels.production_plan.schema.problem import ProductionPlanProblem
from lotmodels.scenarios.changes import Change, shapes_at
from lotmodels.solver.dispatch import request_type_of

from .abridging import abridged, check_abridged, sample_for
from .outline import PIECE_BYTES, Outline, Unread
from .parsing import not_an_object, refusal

# No schema has so many fields, and no problem so many ids to be the keys of a mapping.
_MOST_FIELDS = 64
_MOST_KEYS = 10_000
# In the parts of a body whose form depends on something else, such as a patch.
_MOST_UNTYPED_VALUES = 600_000
# A body that is larger even when abridged has its fields compared only in a side process.
_MOST_ABRIDGED_BYTES = 2**21

_REQUESTS = [kind.request_type for kind in KINDS.values()]
_shape_of = functools.cache(Shape)


def _is_verdict(detail: Any) -> bool:
    """Whether an error stands, although only a piece was seen."""
    if isinstance(detail.get("ctx", {}).get("error"), InvalidInputError):
        return False
    return detail["type"] == "extra_forbidden" or not isinstance(detail["input"], Unread)


def _check(piece: Any, shape: Shape, only: str | None = None) -> None:
    """With `only`, errors of other types are passed over."""
    try:
        shape.adapter.validate_python(piece)
    except ValidationError as error:
        details = error.errors(include_url=False)
        if details := [each for each in details if _is_verdict(each) and only in (None, each["type"])]:
            raise InvalidFieldsError.of_details(details, piece, shape.annotation) from None


def _check_short(short: Any, whole: Any, shape: Shape, only: str | None = None) -> None:
    """Checks an abridged piece, and reports errors by their places in the whole piece."""
    try:
        _check(short, shape, only)
    except InvalidFieldsError:
        _check(whole, shape, only)
        raise


def _renumbered(error: InvalidFieldsError, first: int) -> InvalidFieldsError:
    """The errors of a piece of a list that begins at the entry `first`."""
    for each in error.errors:
        position, dot, rest = each.field.partition(".")
        each.field = f"{first + int(position)}{dot}{rest}"
    return InvalidFieldsError(error.errors)


def _names_in(piece: Any) -> Iterator[str]:
    """In a checked piece of a changeover table, or of lists of forbidden changeovers."""
    yield from (name for name in piece if isinstance(name, str))
    for row in piece.values() if isinstance(piece, dict) else ():
        yield from row if isinstance(row, dict | list) else ()


@contextmanager
def _within(field: str | int, item: str | None = None) -> Iterator[None]:
    try:
        yield
    except InvalidFieldsError as error:
        raise error.within(field, item) from None


class _Screen:
    """Its methods refuse a value, or return it abridged."""

    def __init__(self, outline: Outline) -> None:
        self._outline = outline
        self._items: Any = None
        """The problem's, as they stand in the body."""
        self._entries: Counter[type[BaseModel]] = Counter()
        self._room = _MOST_ABRIDGED_BYTES
        """Below 0, what the methods return is incomplete."""

    def body(self, root: Unread, schemas: Sequence[type[BaseModel]]) -> None:
        if root.opening != "{":
            raise not_an_object()
        fields = self._fields(root)
        if not schemas:
            # The page's own routes take a problem, or edits.
            problem = fields.get("problem")
            is_problem = isinstance(problem, Unread) and len(fields) == 1
            return self.body(root, _REQUESTS) if is_problem else self._untyped(root)
        if len(schemas) > 1:
            problem = fields.get("problem")
            if isinstance(problem, Unread) and problem.opening == "{":
                problem = self._fields(problem)
            if len(fields) <= _MOST_FIELDS:
                with naming_fields():
                    request_type = request_type_of({"problem": problem})
                schemas = [schema for schema in schemas if issubclass(schema, request_type)]
        short = self._model(fields, _shape_of(schemas[0]))
        shape = fields_of(schemas[0]).get("problem")
        # No other kind takes enough orders to be slow to build.
        if self._room >= 0 and shape and shape.model_for(short["problem"] or {}) is ProductionPlanProblem:
            check_abridged(short)

    def _has_room_for(self, short: Any) -> bool:
        if self._room >= 0:
            self._room -= len(repr(short))
        return self._room >= 0

    def _fields(self, value: Unread) -> dict[str, Any]:
        """An object's fields, or its first ones if it has more than any schema."""
        fields: dict[str, Any] = {}
        for piece in self._outline.pieces(value):
            fields.update(piece)
            if len(fields) > _MOST_FIELDS:
                break
        return fields

    def _value(self, value: Unread, shape: Shape, names_items: bool = False) -> Any:
        """`names_items` says that its keys and texts are the ids or families of items."""
        if value.opening not in "[{":
            # Python may take four bytes for each character of any other text.
            if not self._outline.text_of(value).isascii():
                raise refusal("is far longer than any text that a field takes; shorten it")
            _check(plain := self._outline.plain(value), shape)
            return plain
        if value.opening == "{" and shape.models:
            return self._model(self._fields(value), shape)
        if value.opening == "{" and shape.described_models:
            keys = self._fields(value).keys()
            # An algorithm or a solution, where the kind of problem is not in the body.
            likeliest = sorted(shape.described_models, key=lambda model: len(keys - model.model_fields))
            return self._any_of(value, [_shape_of(model) for model in likeliest])
        if shape.is_untyped or (value.opening == "{" and shape.entry and shape.entry.is_untyped):
            return self._untyped(value)
        if container := shape.list_type if value.opening == "[" else shape.mapping_type:
            self._check_length(value, shape)
            return self._container(value, _shape_of(container), names_items)
        return _check([] if value.opening == "[" else {}, shape)

    def _model(self, fields: dict[str, Any], shape: Shape) -> dict[str, Any]:
        is_cut = len(fields) > _MOST_FIELDS
        if len(shape.models) > 1 and "name" in shape.models[0].model_fields:
            fields = {"name": "auto", **fields}  # An algorithm's name may be left out.
        short = dict(abridged(fields, shape))
        _check_short(short, fields, shape, only="extra_forbidden" if is_cut else None)
        self._has_room_for(short)
        if is_cut:
            raise refusal(f"has more than {_MOST_FIELDS} fields; remove the unknown ones")
        model = shape.model_for(fields)
        item = fields.get("id")
        if model and issubclass(model, Problem):
            self._items = fields["items"]
        for name, value in fields.items():
            if model and isinstance(value, Unread):
                with _within(name, item if isinstance(item, str) else None):
                    if model is Change and name == "set" and isinstance(fields["path"], str):
                        self._any_of(value, shapes_at(fields["path"]))
                    else:
                        is_table = "changeover" in name and value.opening == "{"
                        short[name] = self._value(value, fields_of(model)[name], names_items=is_table)
        return short

    def _any_of(self, value: Unread, shapes: Sequence[Shape]) -> Any:
        """Refuses with the errors of the first shape that has the fewest."""
        errors = []
        for shape in shapes:
            apart = _Screen(self._outline)  # Its orders do not count as the problem's.
            apart._room = self._room
            try:
                short = apart._value(value, shape)
            except InvalidFieldsError as error:
                errors.append(error)
            else:
                self._room = apart._room
                return short
        no_place = refusal("has no place in any problem; correct the path")
        raise min(errors, key=lambda error: len(error.errors), default=no_place)

    def _check_length(self, value: Unread, shape: Shape) -> None:
        length = self._outline.length(value)
        most = shape.max_length or (_MOST_KEYS if value.opening == "{" else length)
        if length > most:
            raise refusal(f"has {length:,} entries, and may have at most {most:,}; remove some")
        for model in shape.entry.models if shape.entry else ():
            self._entries[model] += length
            if self._entries[model] > (most := getattr(model, "most_in_a_problem", self._entries[model])):
                raise refusal(f"brings the orders above {most:,}; add up each item's orders of one period")

    def _container(self, value: Unread, shape: Shape, names_items: bool) -> Any:
        first, sample = 0, sample_for(shape)
        kept: Any = {} if value.opening == "{" else [] if sample is None else sample
        for piece in self._outline.pieces(value):
            short = abridged(piece, shape) if sample is None else sample.pick(piece)
            try:
                _check_short(short, piece, shape)
            except InvalidFieldsError as error:
                raise _renumbered(error, first) if isinstance(piece, list) else error from None
            if names_items and self._known_names:
                with naming_fields():
                    require_known(_names_in(piece), self._known_names, "")
            # No rule needs a changeover table, and its names have just been checked.
            is_kept = not names_items and self._has_room_for(short)
            if len(piece) == 1:
                ((key, entry),) = piece.items() if isinstance(piece, dict) else enumerate(piece, first)
                if shape.entry and isinstance(entry, Unread):
                    with _within(key):
                        entry = self._value(entry, shape.entry, names_items)
                    short = {key: entry} if isinstance(piece, dict) else [entry]
            if is_kept:
                (kept.update if isinstance(kept, dict) else kept.extend)(short)
            first += len(piece)
        return kept

    @functools.cached_property
    def _known_names(self) -> set[str]:
        """The items' ids and families. None are known where the items have a wrong form."""
        items, names = self._items, set()
        if isinstance(items, Unread) and items.opening == "[" and self._outline.length(items) <= _MOST_KEYS:
            items = itertools.chain.from_iterable(self._outline.pieces(items))
        elif not isinstance(items, list):
            return set()
        for item in items:
            item = self._fields(item) if isinstance(item, Unread) and item.opening == "{" else item
            if not (isinstance(item, dict) and isinstance(item.get("id"), str)):
                return set()
            names |= {item["id"], str(item.get("family"))}
        return names

    def _untyped(self, value: Unread) -> None:
        if self._outline.values_in(value) > _MOST_UNTYPED_VALUES:
            raise refusal(f"holds more than {_MOST_UNTYPED_VALUES:,} values; send the whole problem instead")


def screen(raw: bytes, schemas: Sequence[type[BaseModel]]) -> None:
    """Refuses a large body that is no JSON, or has a field that is wrong in itself, and some that disagree.

    `schemas` holds the body's schema, or one for each kind of problem, or none if that is not known.
    """
    if len(raw) > PIECE_BYTES:
        outline = Outline(raw)
        if isinstance(root := outline.root(), Unread):
            _Screen(outline).body(root, schemas)
