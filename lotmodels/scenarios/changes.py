"""Changing a problem by path.

Problems are plain JSON here, as `model_dump(mode="json", exclude_unset=True)` gives them. Their schema says
what a field left out stands for, and which numbers are whole.
"""

import difflib
import functools
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, JsonValue, model_validator

from ..catalog import KINDS
from ..core.errors import InvalidInputError
from ..core.field_errors import InvalidFieldsError
from ..core.schema import UNSTORABLE, NonNegative, Real, Schema
from ..core.shapes import Shape, fields_of
from ..make_to_stock.schema.quantities import KEEP_WHOLE, from_steps

# Wildcards multiply a value, and a small request must not grow into a huge problem.
_MAX_SET_CHARACTERS = 500_000
_LONG_VALUE = 500
# Rounding that moves the result by more than this share of the change asked for gets a warning.
_NOTABLE_ROUNDING = 0.1
_EVERY, _NEW_ENTRY = "*", "-"
_REMOVED = object()
_NO_NUMBER = "leads to something that is not a number; go on with /*"

_ANYTHING = Shape(Any)
_HISTORY = ("demand_history", "orders")

_Location = tuple[str | int, ...]


def _steps(path: str) -> list[str]:
    return path.removeprefix("/").split("/")


def _fields_in(shapes: Sequence[Shape]) -> list[tuple[str, Shape]]:
    return [field for shape in shapes for model in shape.models for field in fields_of(model).items()]


def _step_into(shapes: Sequence[Shape], step: str) -> list[Shape]:
    entries = [shape.entry for shape in shapes if shape.entry]
    return entries + [shape for name, shape in _fields_in(shapes) if step in (name, _EVERY)]


def _problem_shape(kind: str) -> Shape:
    return fields_of(KINDS[kind].request_type)["problem"]


def _shapes_at(path: str) -> list[Shape]:
    """What the path can lead to, in a problem of any kind."""
    return functools.reduce(_step_into, _steps(path), [_problem_shape(kind) for kind in KINDS])


def _misfit(value: Any, shape: Shape) -> InvalidFieldsError | None:
    """What is wrong with the value's form. What a model's own rules say of it does not count."""
    try:
        shape.validate(value)
    except InvalidFieldsError as refusal:
        return None if refusal.well_formed else refusal
    return None


class Change(Schema):
    """One change to the problem: give one of `multiply`, `add` and `set`."""

    model_config = ConfigDict(
        json_schema_extra={"examples": [{"path": "items/*/setup_time", "multiply": 0.5}]}
    )

    path: Annotated[str, Field(min_length=1, max_length=1000)]
    """Steps into the problem, joined by `/`. An entry of a list is named by its id, or by its position if
    it has none; `*` is every entry, and a last step `-` a new one. Within an id, write `/` as `~1` and `~` as
    `~0`. A field that is left out counts with its default."""
    multiply: NonNegative | None = None
    """A whole-number field is rounded, halves upwards."""
    add: Real | None = None
    set: JsonValue = None
    """Any value; null removes the field or entry."""

    @model_validator(mode="after")
    def _one_operation(self) -> Self:
        given = sum(value is not None for value in (self.multiply, self.add, self.set))
        if given > 1 or (given == 0 and "set" not in self.model_fields_set):
            raise ValueError("give exactly one of multiply, add and set")
        return self

    @model_validator(mode="after")
    def _value_fits(self) -> Self:
        text = json.dumps(self.set, ensure_ascii=False)
        if UNSTORABLE.search(text):
            raise ValueError("`set` holds a lone surrogate; remove it")
        # A long value is checked at once, or a body could be millions of wrong ones.
        if len(text) <= _LONG_VALUE:
            return self
        misfits = []
        for shape in _shapes_at(self.path):
            if (misfit := _misfit(self.set, shape)) is None:
                return self
            misfits.append(misfit.within("set"))
        raise ValueError(min(map(str, misfits), key=len, default="no problem has this path; correct it"))

    @property
    def replaces(self) -> bool:
        return self.multiply is None and self.add is None


def _entry(node: Any, key: Any, model: type[BaseModel] | None) -> Any:
    """What stands under a key, or else the field's default. None for a new entry."""
    if isinstance(node, list):
        return node[key] if key < len(node) else None
    if key in node or model is None or (field := model.model_fields.get(key)) is None or field.is_required():
        return node.get(key)
    return field.get_default(call_default_factory=True)


@functools.cache
def _is_stock_quantity(shape: Shape) -> bool:
    return KEEP_WHOLE in shape.parts


class _Edit:
    """One change on its way through a problem. It copies what it alters, and shares the rest."""

    def __init__(self, problem: dict[str, Any], change: Change, field: str, trial: bool) -> None:
        self.problem, self.change, self.field, self.trial = problem, change, field, trial
        self.steps = _steps(change.path)
        # A later change may name a part of what this one sets, so a list or an object is set everywhere.
        self.first_only = trial and not isinstance(change.set, dict | list)
        self.reached = self.altered = 0
        self.missing_id: str | None = None
        self.asked = self.got = 0.0
        """The sizes of the changes to whole numbers, summed before and after rounding."""
        self.rounded_back: list[tuple[float, float]] = []
        self._carried: defaultdict[str, float] = defaultdict(float)

    def apply(self, shape: Shape) -> Any:
        problem = self._within(self.problem, shape, 0, ())
        # Where an unknown field was set, checking the changed problem names it with its item.
        if (self.trial or not self.altered) and (mistyping := self._mistyping([shape])):
            raise self.refusal(mistyping)
        if not self.reached and self.missing_id is not None:
            raise self.refusal(f"matches nothing, since there is no {self.missing_id!r}; correct it")
        return problem

    def refusal(self, message: str) -> InvalidInputError:
        return InvalidInputError(f"{self.field}.path", f"{self.change.path!r} {message}")

    def _mistyping(self, shapes: list[Shape]) -> str | None:
        """Why no problem of this kind can have the path, whatever values this one has on the way."""
        for step in self.steps:
            fields, shapes = _fields_in(shapes), _step_into(shapes, step)
            if not shapes:
                close = difflib.get_close_matches(step[:100], [name for name, _ in fields], n=1)
                remedy = f"did you mean {close[0]!r}?" if close else "correct it"
                return f"matches nothing, since there is no field {step!r}; {remedy}"
        shapes += [shape.entry for shape in shapes if shape.list_type and shape.entry]
        return None if self.change.replaces or any(shape.is_number for shape in shapes) else _NO_NUMBER

    def _keys(self, node: Any, model: type[BaseModel] | None, depth: int) -> Sequence[Any]:
        """The keys or positions that a step names."""
        step, creates = self.steps[depth], depth + 1 == len(self.steps) and self.change.set is not None
        if step == _EVERY:
            return range(len(node)) if isinstance(node, list) else list(node)
        if model:
            return [step] if creates or step in fields_of(model) else []
        name = step.replace("~1", "/").replace("~0", "~")
        keys: list[Any]
        if isinstance(node, dict):
            keys = [name] if creates or name in node else []
        elif all(isinstance(entry, dict) and isinstance(entry.get("id"), str) for entry in node):
            keys = [position for position, entry in enumerate(node) if entry["id"] == name]
        else:
            keys = [int(name)] if name.isdecimal() and int(name) < len(node) else []
        if not keys and creates and step == _NEW_ENTRY:
            return [len(node)]
        if not keys:
            self.missing_id = name
        return keys

    def _within(self, node: Any, shape: Shape, depth: int, at: _Location) -> Any:
        """The container with the change made, or the very same if nothing in it changes."""
        model = shape.model_for(node) if isinstance(node, dict) else None
        copy, removed = node, []
        for key in self._keys(node, model, depth):
            inner = fields_of(model).get(key) if model else shape.entry
            before = _entry(node, key, model)
            after = self._value(before, inner or _ANYTHING, depth + 1, (*at, key), node)
            if after is not before:
                copy = node.copy() if copy is node else copy
                if after is _REMOVED:
                    removed.append(key)
                elif isinstance(copy, list):
                    copy[key : key + 1] = [after]
                else:
                    copy[key] = after
            if self.first_only and self.reached:
                break
        for key in reversed(removed):
            del copy[key]
        return copy

    def _value(self, value: Any, shape: Shape, depth: int, at: _Location, holder: Any) -> Any:
        rest = self.steps[depth:]
        if rest and isinstance(value, dict | list):
            return self._within(value, shape, depth, at)
        # One number stands for all periods' numbers, so `hours/*` reaches it.
        if rest and not (rest == [_EVERY] and shape.list_type and shape.is_number and value is not None):
            return value
        if self.change.replaces:
            return self._replaced(value, shape, at, holder)
        if isinstance(value, list) and shape.entry:
            entries = [self._adjusted(entry, shape.entry, at, value) for entry in value]
            return value if entries == value else entries
        return value if value is None else self._adjusted(value, shape, at, holder)

    def _replaced(self, value: Any, shape: Shape, at: _Location, holder: Any) -> Any:
        new = self.change.set
        if self.trial and not self.reached and new is not None and (misfit := _misfit(new, shape)):
            raise misfit.within(f"{self.field}.set")
        self.reached += 1
        if new is None:
            stated = isinstance(holder, list) or holder.get(at[-1]) is not None
            self.altered += stated
            return _REMOVED if stated else value
        if new == value and isinstance(new, bool) == isinstance(value, bool):
            return value
        self.altered += 1
        return new

    def _adjusted(self, value: Any, shape: Shape, at: _Location, holder: Any) -> Any:
        if isinstance(value, bool) or not isinstance(value, int | float):
            raise self.refusal(_NO_NUMBER)
        change = self.change
        exact = value * (1 if change.multiply is None else change.multiply) + (change.add or 0)
        if not math.isfinite(exact) or abs(exact) > 2**53:
            raise self.refusal("makes a number too large")
        self.reached += 1
        result = exact
        if exact != value and (step := self._step(shape, at, holder)):
            result = self._rounded(value, exact, step, holder["item"] if at[:2] == _HISTORY else None)
        self.altered += result != value
        return value if result == value else result

    def _step(self, shape: Shape, at: _Location, holder: Any) -> float | None:
        """What a number must be a multiple of."""
        if not _is_stock_quantity(shape):
            return 1 if shape.is_whole else None
        item = holder["id"] if at[0] == "items" else holder["item"] if at[:2] == _HISTORY else at[-1]
        return self._quantity_steps.get(item) or 1

    @functools.cached_property
    def _quantity_steps(self) -> dict[Any, float | None]:
        return {item["id"]: item.get("quantity_step") for item in self.problem["items"]}

    def _rounded(self, value: float, exact: float, step: float, history_of: str | None) -> float:
        """In a history, what rounding takes from one order goes to the item's next, so its total is right."""
        wanted = exact + (self._carried[history_of] if history_of else 0)
        result = from_steps(math.floor(wanted / step + 0.5 + 1e-9), step)
        if history_of:
            self._carried[history_of] = wanted - result
        elif result == value:
            self.rounded_back.append((value, exact))
        self.asked += abs(exact - value)
        self.got += abs(result - value)
        return result

    def rounding_warning(self) -> str | None:
        remedy = "use `set` or `add`, or state the problem in smaller units or shorter periods"
        if self.rounded_back:
            value, exact = self.rounded_back[0]
            cause = (
                f"left {len(self.rounded_back):,} of {self.reached:,} values as they were: the field takes "
                f"whole numbers or steps, and {exact:g} rounds back to {value:g}"
            )
        elif abs(self.got - self.asked) > _NOTABLE_ROUNDING * self.asked:
            cause = (
                f"made {self.got / self.asked:.0%} of the change asked for: the field takes whole numbers "
                "or steps, and was rounded"
            )
        else:
            return None
        return f"{self.change.path!r} {cause}; {remedy}."

    def idle_cause(self) -> str:
        if self.reached:
            why = (
                "has that value already"
                if self.change.replaces
                else "stays the same, as 0 does when multiplied"
            )
            return f"{self.change.path!r} {'rounds back' if self.asked else why}"
        return f"{self.change.path!r} reaches no value in this problem"


def _overridden(problem: dict[str, Any], edits: Sequence[_Edit]) -> Iterator[str]:
    """Warnings of altered fields that others, which no change names, take the place of."""
    named = {step for edit in edits for step in edit.steps}
    altered = {edit.steps[-1] for edit in edits if edit.altered}
    holders = problem.get("machines")
    for table in ("changeover_times", "family_changeover_times"):
        if altered & {"setup_time", "setup_periods"} and table not in named:
            on_machines = isinstance(holders, list) and any(
                isinstance(each, dict) and each.get(table) for each in holders
            )
            if on_machines or problem.get(table):
                path = f"{'machines/*/' if on_machines else ''}{table}/*/*"
                yield f"The pairs in {table} keep their own setup times; change {path!r} too."
    drawn = problem.get("demand_model") == "history"
    if drawn and "demand_mean" in altered and not named & {"orders", "demand_forecast", "demand_history"}:
        yield "Demand is drawn from the history; change 'demand_history/orders/*/quantity' too."


@dataclass(frozen=True)
class Changed:
    problem: dict[str, Any]
    """Not yet checked. It shares its unchanged parts with the original."""
    warnings: list[str]
    """Where the changes did less than they seem to say."""


def changed(
    problem: dict[str, Any],
    changes: Sequence[Change],
    field: str,
    trial: bool = False,
    numbers: Sequence[int] = (),
) -> Changed:
    """The problem after the changes. `field` is their list in the request, and `numbers` their places there.

    A `trial` finds mistyped paths and values quickly, by making each change in its first place only. Its
    result is of no further use.
    """
    shape = _problem_shape(problem["kind"])
    edits, characters_set = [], 0
    for number, change in zip(numbers or range(len(changes)), changes, strict=True):
        edit = _Edit(problem, change, f"{field}.{number}", trial)
        try:
            problem = edit.apply(shape)
        except (TypeError, LookupError, OverflowError):
            raise edit.refusal("meets a value of the wrong form, which a change before it set") from None
        characters_set += edit.reached * len(repr(change.set)) if change.replaces else 0
        if characters_set > _MAX_SET_CHARACTERS:
            raise edit.refusal("sets too large a value in too many places; post it as its own run")
        edits.append(edit)
    warnings = [*filter(None, (edit.rounding_warning() for edit in edits)), *_overridden(problem, edits)]
    if edits and not any(edit.altered for edit in edits):
        causes = "; ".join(edit.idle_cause() for edit in edits[:5])
        warnings.insert(0, f"The changes leave the problem as it was: {causes}. Give a value with `set`.")
    else:
        # With `*`, a path is often one of several that cover the forms that a problem may take.
        idle = (edit for edit in edits if not (edit.altered or edit.asked or _EVERY in edit.steps))
        warnings += [
            f"{edit.idle_cause()}; give a value with `set`." for edit in idle if not edit.change.replaces
        ]
    return Changed(problem, warnings)
