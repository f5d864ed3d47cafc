"""From a what-if's baseline and scenarios to the requests of its runs.

A small what-if is built and checked whole when it is posted. That would take minutes for a large one, so its
baseline is stored once, as the base of its runs, and each run's request is built when it is needed.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pydantic_core
from pydantic import Field

from lotmodels.catalog import KINDS
from lotmodels.core.field_errors import InvalidFieldsError
from lotmodels.core.request import Request
from lotmodels.core.schema import Schema
from lotmodels.core.shapes import fields_of
from lotmodels.scenarios.named import AnyChange, with_changes

from ..config.settings import Settings
from .parsing import validate_request
from .prepared_request import Prepared, as_text, prepare

# The baseline's length times the number of scenarios, up to which a what-if is small.
_MOST_CHECKED_CHARACTERS = 3_000_000

DATED_KINDS = ("production_plan", "dated_demand")
REFUSED = "refused"
"""The error code of a run whose changed problem turned out to be one that cannot be solved."""
WARNING_MARK = "What-if: "
"""Begins those of a result's warnings that are about its scenario's changes."""


class Recipe(Schema):
    """How a run's request is made from its base. This is stored, so what it means must never change."""

    fields: dict[str, Any]
    """These replace the base's."""
    changes: list[AnyChange] = Field(default_factory=list)
    start_may_go: bool = False
    """Whether the base's `start` is left out where it does not fit."""

    def build(self, base: dict[str, Any], place: str = "changes") -> tuple[dict[str, Any], list[str]]:
        """The request, which may be one that cannot be solved, and warnings about the changes."""
        made = with_changes(base["problem"], self.changes, place)
        document = {**base, **self.fields, "problem": made.problem}
        if self.start_may_go and (without_start := _without_misfit_start(document)):
            cold = "The solution in force does not fit this scenario, so its search began without it."
            return without_start, [*made.warnings, cold]
        return document, made.warnings


def _valid(document: dict[str, Any]) -> Request | None:
    try:
        return validate_request(document)
    except InvalidFieldsError:
        return None


def _without_misfit_start(document: dict[str, Any]) -> dict[str, Any] | None:
    without = {name: value for name, value in document.items() if name != "start"}
    return without if not _valid(document) and _valid(without) else None


@dataclass(frozen=True)
class Variant:
    """One row of the table: a run to make, or why the changed problem cannot be solved."""

    name: str
    run: Prepared | None
    refusal: str | None = None
    warnings: list[str] = field(default_factory=list)
    is_repeat: bool = False
    """The baseline with another seed, which is no row."""


@dataclass(frozen=True)
class Plan:
    """The baseline comes first among the variants."""

    variants: list[Variant]
    base: str | None
    """As JSON. With it, the text of each run is a `Recipe`."""


def _checked(recipe: Recipe, base: dict[str, Any], place: str, settings: Settings) -> Variant:
    document, warnings = recipe.build(base, f"{place}.changes")
    try:
        return Variant(document["name"], prepare(document, settings), warnings=warnings)
    except InvalidFieldsError as error:
        # A well-formed problem that cannot be solved gets a row; a mistyped field refuses the request.
        if not error.well_formed:
            raise error.within(place) from None
        return Variant(document["name"], None, str(error))


def _tried(recipe: Recipe, base: dict[str, Any], place: str, baseline: Prepared) -> Variant:
    """Finds mistyped paths, values and settings. What the model's own rules refuse is left to the worker."""
    with_changes(base["problem"], recipe.changes, f"{place}.changes", trial=True)
    algorithm = baseline.algorithm
    if "algorithm" in recipe.fields:
        chosen = {"name": "auto", **recipe.fields["algorithm"]}
        shape = fields_of(KINDS[baseline.kind].request_type)["algorithm"]
        try:
            algorithm = shape.validate(chosen).name
        except InvalidFieldsError as error:
            if not error.well_formed:
                raise error.within(f"{place}.algorithm") from None
            return Variant(recipe.fields["name"], None, str(error))
    text = recipe.model_dump_json(exclude_unset=True)
    return Variant(
        recipe.fields["name"], replace(baseline, name=recipe.fields["name"], algorithm=algorithm, text=text)
    )


def _repeats(request: Request, count: int) -> list[Recipe]:
    """Only the search for a dated plan has noise that its objective does not show."""
    is_noisy = request.problem.kind in DATED_KINDS and KINDS[request.problem.kind].searches(
        request.algorithm.name
    )
    fields = {"name": "baseline, with another seed"}
    return [
        Recipe(fields=fields | {"seed": request.seed ^ number}) for number in range(1, 1 + count * is_noisy)
    ]


def plan(request: Request, scenarios: Sequence[Recipe], settings: Settings, repeats: int = 0) -> Plan:
    """`request` is the baseline."""
    baseline = prepare(request, settings)
    recipes = {f"scenarios.{number}": recipe for number, recipe in enumerate(scenarios)}
    base = pydantic_core.from_json(baseline.text)
    if len(baseline.text) * len(recipes) <= _MOST_CHECKED_CHARACTERS:
        variants = [_checked(recipe, base, place, settings) for place, recipe in recipes.items()]
        shared = None
    else:
        variants = [_tried(recipe, base, place, baseline) for place, recipe in recipes.items()]
        baseline, shared = replace(baseline, text=as_text({"fields": {}})), baseline.text
    for recipe in _repeats(request, repeats):
        text = recipe.model_dump_json(exclude_unset=True) if shared else as_text(base | recipe.fields)
        variants.append(Variant("baseline", replace(baseline, text=text, **recipe.fields), is_repeat=True))
    return Plan([Variant("baseline", baseline), *variants], shared)


def plan_from(
    solution: dict[str, Any] | None,
    baseline: dict[str, Any],
    scenarios: Sequence[Recipe],
    settings: Settings,
    repeats: int,
) -> Plan:
    """As `plan`, with each run starting from the solution where that fits."""
    if solution is None or (request := _valid({**baseline, "start": solution})) is None:
        return plan(validate_request(baseline), scenarios, settings, repeats)
    return plan(
        request, [each.model_copy(update={"start_may_go": True}) for each in scenarios], settings, repeats
    )
