"""Writes docs/reference/ from the schemas: `make reference`."""

import json
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from lotwise.importing.options import ProblemOptions  # type: ignore[import-not-found]
from lotwise.importing.schema import ImportMapping  # type: ignore[import-not-found]
from pydantic.json_schema import models_json_schema

from lotmodels.catalog import KINDS, Kind
from lotmodels.core.result import Result

FOLDER = Path(__file__).parents[1] / "docs/reference"

Json = dict[str, Any]

_NOTICE = "<!-- Written by `make reference` from the schemas' docstrings. Edit those, not this page. -->"
# Nearly every number has these limits, which the index states once.
_LARGEST, _SMALLEST = 1e9, 1e-12
_INDEX = """Each kind of problem has a page with its problem, solution, algorithms and metrics:
{kinds}.
Another has [the overrides and the mapping of an import](importing.md). The routes and their own bodies are in
[the OpenAPI document](../../openapi/openapi.json), which a running service shows at `/docs`.

A heading gives an object's place in a request or a result, where `[]` stands for each entry of a list, `*`
for each key of an object, and a name in parentheses for that `name` or `type`. Below the heading stands the
object's class in Python and in the OpenAPI document.
A field without a default may be left out unless it is marked as required. Unless a range says otherwise, a
number may be up to 10^12, a whole number up to 10^9, and a text up to 200 characters long."""


def _plain(text: str) -> str:
    return " ".join(text.split()).replace("|", "\\|")


def _range(schema: Json) -> str:
    low, high = schema.get("minimum"), schema.get("maximum")
    above, below = schema.get("exclusiveMinimum"), schema.get("exclusiveMaximum")
    if low == _SMALLEST:
        low, above = None, 0
    limits = {"≥": low, ">": above, "≤": high, "<": below}
    known = [
        f"{sign} {each:,g}" if abs(each) < 1e6 else f"{sign} {each:,.0f}"
        for sign, each in limits.items()
        if each is not None and abs(each) < _LARGEST
    ]
    return f" {', '.join(known)}" if known else ""


class _Page:
    """Describes each class once, at the first place where it stands."""

    def __init__(self, classes: dict[str, Json]) -> None:
        self._classes = classes
        self._places: dict[str, str] = {}
        self._waiting: list[str] = []

    def _type(self, schema: Json, place: str) -> str:
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            if "properties" not in self._classes[name]:
                return self._type(self._classes[name], place)
            if name not in self._places:
                self._places[name] = place
                self._waiting.append(name)
            return f"[{f'`{tag}`' if (tag := self._tag(name)) else 'object'}](#{name.lower()})"
        if choices := schema.get("anyOf") or schema.get("oneOf"):
            types = (self._type(each, place) for each in choices if each.get("type") != "null")
            return " or ".join(dict.fromkeys(types))
        if values := schema.get("enum") or ("const" in schema and [schema["const"]]):
            return ", ".join(f"`{each}`" for each in values)
        match schema.get("type"):
            case "array":
                most = f" (up to {schema['maxItems']:,})" if "maxItems" in schema else ""
                entry: Any = schema.get("items") or next(iter(schema.get("prefixItems", ())), {})
                return f"list{most} of {self._type(entry, f'{place}[]')}"
            case "object" if isinstance(entry := schema.get("additionalProperties"), dict):
                return f"{self._type(entry, f'{place}.*')}, by key"
            case "number" | "integer":
                return ("number" if schema["type"] == "number" else "whole number") + _range(schema)
            case "string" if "examples" in schema:
                return "date or time" if len(schema["examples"]) > 1 else "date and time"
            case other:
                return {"string": "text", "boolean": "true or false", "object": "object"}.get(
                    str(other), "any"
                )

    def _tag(self, name: str) -> str | None:
        """What tells an algorithm or a policy from the others that can stand in its place."""
        fields = self._classes[name]["properties"]
        tags = (fields.get(each, {}).get("const") for each in ("name", "type"))
        return next(filter(None, tags), None)

    def table(
        self, schema: Json, place: str, has_defaults: bool, without: Collection[str] = ()
    ) -> Iterator[str]:
        columns = ["Field", "Type", *["Default"] * has_defaults, "Meaning"]
        yield f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}"
        for name, field in schema["properties"].items():
            if name not in without:
                default = "" if field.get("default") is None else f"`{json.dumps(field['default'])}`"
                cells = [f"`{name}`", self._type(field, f"{place}.{name}")]
                cells += ["required" if name in schema.get("required", ()) else default] * has_defaults
                yield f"| {' | '.join([*cells, _plain(field.get('description', ''))])} |"

    def describe(self, has_defaults: bool) -> list[str]:
        """The classes that have been referred to since the last call, each followed by those within it."""
        names, self._waiting, paragraphs = self._waiting, [], []
        for name in names:
            schema, place, tag = self._classes[name], self._places[name], self._tag(name)
            place += f"({tag})" if tag else ""
            paragraphs += [f'<a id="{name.lower()}"></a>', f"### `{place}`"]
            paragraphs.append(f"`{name}`. {_plain(schema.get('description', ''))}".strip())
            tags = {field for field, own in schema["properties"].items() if tag and own.get("const") == tag}
            if schema["properties"].keys() - tags:
                paragraphs.append("\n".join(self.table(schema, place, has_defaults, without=tags)))
                paragraphs += self.describe(has_defaults)
        return paragraphs

    def section(self, schema: Json, place: str, has_defaults: bool = True) -> list[str]:
        self._type(schema, place)
        return self.describe(has_defaults)


def _schemas(kind: Kind) -> tuple[_Page, Json, Json]:
    """An empty page, and the schemas of the kind's request and result."""
    models = (kind.request_type, kind.result_type)
    classes = models_json_schema([(model, "validation") for model in models])[1]["$defs"]
    return _Page(classes), classes[models[0].__name__], classes[models[1].__name__]


def _kind_page(kind: Kind) -> Iterator[str]:
    page, request, result = _schemas(kind)
    yield f"# The fields of `{kind.name}`"
    yield "The [index](README.md) explains the notation, and has the fields that all kinds share."
    # First, so that its classes stand there although a problem may hold a solution too.
    solution = page.section(result["properties"]["solution"], "solution")
    yield from ["## Problem", *page.section(request["properties"]["problem"], "problem")]
    yield from ["## Solution", "A request's `start` has the same form.", *solution]
    yield from ["## Algorithms", *page.section(request["properties"]["algorithm"], "algorithm")]
    yield from ["## Metrics", *page.section(result["properties"]["metrics"], "metrics", has_defaults=False)]
    if result["properties"].keys() - Result.model_fields:
        yield "## Further fields of the result"
        yield "\n".join(page.table(result, "result", has_defaults=False, without=Result.model_fields))
        yield from page.describe(has_defaults=False)


def _index() -> Iterator[str]:
    page, request, result = _schemas(next(iter(KINDS.values())))
    yield "# Field reference"
    yield _INDEX.format(kinds=", ".join(f"[`{kind}`]({kind}.md)" for kind in KINDS))
    for title, schema, own in (
        ("request", request, ["problem", "algorithm", "start"]),
        ("result", result, ["kind", "solution", "metrics"]),
    ):
        yield f"## A {title}"
        yield f"Besides `{own[0]}`, `{own[1]}` and `{own[2]}`, which depend on the kind:"
        yield "\n".join(page.table(schema, title, title == "request", without=own))
        yield from page.describe(title == "request")


def _import_page() -> Iterator[str]:
    models = (ProblemOptions, ImportMapping)
    classes = models_json_schema([(model, "validation") for model in models])[1]["$defs"]
    page = _Page(classes)
    yield "# The overrides and the mapping of an import"
    yield "The [index](README.md) explains the notation, and [the guide](../importing.md) how files are read."
    yield "## Overrides"
    yield "Each is a form field of the import's routes and a flag: `date_order` is `--date-order`."
    yield "\n".join(page.table(classes[ProblemOptions.__name__], "overrides", has_defaults=True))
    yield from ["## Mapping", *page.section({"$ref": ImportMapping.__name__}, "mapping", has_defaults=False)]


def pages() -> dict[str, str]:
    """By file name."""
    parts = {"README.md": _index(), "importing.md": _import_page()}
    parts |= {f"{name}.md": _kind_page(kind) for name, kind in KINDS.items()}
    return {name: "\n\n".join([_NOTICE, *paragraphs]) + "\n" for name, paragraphs in parts.items()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file_name, text in pages().items():
        (FOLDER / file_name).write_text(text)
