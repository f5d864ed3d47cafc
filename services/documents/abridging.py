"""Cutting a large production plan down to what its rules can tell apart.

Orders and lots are most of such a request, and building them takes seconds. No rule is met by having more of
them, so whatever is wrong with a sample of each list is wrong with the whole.
"""

import functools
from collections.abc import Callable, Hashable, Iterator
from typing import Any, NotRequired

from pydantic import BaseModel, TypeAdapter, ValidationError, with_config
from typing_extensions import TypedDict

from lotmodels.core.field_errors import FieldError, InvalidFieldsError, naming_fields
from lotmodels.core.shapes import Shape, fields_of
from lotmodels.production_plan.schema.items import ProductionPlanItem, ProductionPlanOrder
from lotmodels.production_plan.schema.limits import check_size
from lotmodels.production_plan.schema.solution import ProductionPlanLot

from .parsing import validate_stored

Rows = list[dict[str, Any]]
Traits = Iterator[list[Hashable]]

# More than the operations that a problem may have, and so than the pairs of machine and item in a sound plan.
_MOST_TRAITS = 30_000


def _sort_of(time: Any) -> tuple[bool, bool]:
    """Whether it is given, and has an offset."""
    return time is not None, getattr(time, "tzinfo", None) is not None


def _traits_of_orders(orders: Rows) -> Traits:
    """Whether each has a period, a date, and an offset to its date; and whether it is firm or expires."""
    yield [
        (order.get("period") is None, (due := order.get("due")) and not getattr(due, "tzinfo", None))
        for order in orders
    ]
    yield [("dates", order.get("due"), order["expires"]) if "expires" in order else () for order in orders]
    yield [("firm", bool(order.get("firm")), *_sort_of(order.get("expires"))) for order in orders]


def _traits_of_lots(lots: Rows) -> Traits:
    yield [(lot["machine"], lot["item"]) for lot in lots]
    yield [lot["period"] for lot in lots]
    for name in ("start_time", "start_hour", "changeover_start_time", "changeover_start_hour"):
        yield [(name, *_sort_of(lot.get(name))) for lot in lots]


# What the rules between fields see of a row. A new rule on orders or lots may need a new trait.
_TRAITS: dict[type[BaseModel], Callable[[Rows], Traits]] = {
    ProductionPlanOrder: _traits_of_orders,
    ProductionPlanLot: _traits_of_lots,
}


@functools.cache
def _plain_rows(model: type[BaseModel]) -> TypeAdapter[Rows]:
    """Checks each field as the model does, but builds no objects."""
    fields = {
        name: shape.annotation if model.model_fields[name].is_required() else NotRequired[shape.annotation]
        for name, shape in fields_of(model).items()
    }
    row: Any = with_config(model.model_config)(TypedDict(model.__name__, fields))  # type: ignore[operator]
    return TypeAdapter(list[row])


class Sample(list[Any]):
    """Of a list of orders or lots, the first row with each trait."""

    def __init__(self, model: type[BaseModel]) -> None:
        self.positions: list[int] = []
        """Where the picked rows stand in the whole list."""
        self.whole_length = 0
        self._model, self._seen = model, set[Hashable]()

    def pick(self, rows: list[Any]) -> list[Any]:
        """Those of the list's next rows that belong in the sample: all, if any has a wrong field."""
        try:
            picked = self._with_new_traits(_plain_rows(self._model).validate_python(rows))
        except ValidationError:
            picked = list(range(len(rows)))
        self.positions += [self.whole_length + at for at in picked]
        self.whole_length += len(rows)
        return [rows[at] for at in picked]

    def _with_new_traits(self, rows: Rows) -> list[int]:
        picked: set[int] = set()
        for traits in _TRAITS[self._model](rows) if len(self._seen) < _MOST_TRAITS else ():
            if new := set(traits) - self._seen:
                firsts = {trait: at for at, trait in reversed(list(enumerate(traits)))}
                picked.update(firsts[trait] for trait in new)
                self._seen |= new
        return sorted(picked)


def sample_for(shape: Shape) -> Sample | None:
    """An empty one, if the place takes a list of orders or lots."""
    models = shape.entry.models if shape.entry else []
    return Sample(models[0]) if models and models[0] in _TRAITS else None


def abridged(value: Any, shape: Shape) -> Any:
    """With a sample in place of each list of orders or lots. The rows that are left out are valid."""
    if isinstance(value, dict) and ProductionPlanItem in shape.models:
        fields = fields_of(ProductionPlanItem)
        return {
            name: abridged(each, fields[name]) if name in fields else each for name, each in value.items()
        }
    if isinstance(value, list) and shape.entry:
        if (sample := sample_for(shape)) is not None:
            sample += sample.pick(value)
            return sample
        if ProductionPlanItem in shape.entry.models:
            return [abridged(each, shape.entry) for each in value]
    return value


def _in_the_whole(error: FieldError, node: Any) -> FieldError:
    steps = error.field.split(".")
    for at, step in enumerate(steps):
        if isinstance(node, Sample):
            steps[at] = str(node.positions[int(step)])
            break
        entries = {str(at): each for at, each in enumerate(node)} if isinstance(node, list) else node
        node = entries.get(step) if isinstance(entries, dict) else None
    return error.model_copy(update={"field": ".".join(steps)})


def _check_whole_size(problem: dict[str, Any]) -> None:
    items = [
        {name: range(each.whole_length) for name, each in item.items() if isinstance(each, Sample)}
        for item in problem["items"]
    ]
    with naming_fields():
        check_size({**problem, "items": items})


def check_abridged(body: dict[str, Any]) -> None:
    """Applies the rules between fields to a body with samples in it."""
    request = {name: value for name, value in body.items() if name in ("problem", "algorithm", "start")}
    try:
        validate_stored(request)
    except InvalidFieldsError as error:
        errors = [_in_the_whole(each, request) for each in error.errors]
        raise InvalidFieldsError(errors, error.well_formed) from None
    _check_whole_size(body["problem"])
