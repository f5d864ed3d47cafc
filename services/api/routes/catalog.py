"""What the service can solve, and examples to start from."""

import functools
import inspect
import json
from collections.abc import Iterator
from importlib import resources
from typing import Any, get_args

from fastapi import APIRouter

from lotmodels.catalog import KINDS, Kind

from ..views import View
from .run_schemas import AlgorithmName, KindName

router = APIRouter(prefix="/v1", tags=["catalog"])


class Algorithm(View):
    kind: KindName
    name: AlgorithmName
    description: str
    searches: bool
    """Whether it looks for a better solution than `start`. If not, `start` is an input that it judges."""
    is_question: bool
    """Whether it answers a question about the plan in `start`. Its result never goes in force."""
    settings: dict[str, Any]
    """The JSON schema of the request's `algorithm`."""


class AlgorithmList(View):
    items: list[Algorithm]


class Example(View):
    id: str
    kind: KindName
    name: str
    request: dict[str, Any]
    """A body for `POST /v1/runs`."""


class ExampleList(View):
    items: list[Example]


def _algorithms_of(kind: Kind) -> Iterator[Algorithm]:
    for settings in get_args(kind.request_type.model_fields["algorithm"].annotation):
        name = settings.model_fields["name"].default
        yield Algorithm(
            kind=kind.name,
            name=name,
            description=inspect.getdoc(settings) or "",
            searches=kind.searches(name),
            is_question=name in kind.questions,
            settings=settings.model_json_schema(),
        )


@router.get("/algorithms")
@functools.cache
def list_algorithms() -> AlgorithmList:
    """The algorithms of each kind of problem, with their settings."""
    return AlgorithmList(items=[algorithm for kind in KINDS.values() for algorithm in _algorithms_of(kind)])


@router.get("/examples")
@functools.cache
def list_examples() -> ExampleList:
    """Requests that can be posted as they are; each kind's plainest comes first."""
    examples = []
    for kind in KINDS:
        files = [
            file
            for file in (resources.files("lotwise.examples") / kind).iterdir()
            if file.name.endswith(".json")
        ]
        for file in sorted(files, key=lambda file: (file.name != "basic.json", file.name)):
            request = json.loads(file.read_bytes())
            example_id = f"{kind}/{file.name.removesuffix('.json')}"
            examples.append(Example(id=example_id, kind=kind, name=request["name"], request=request))
    return ExampleList(items=examples)
