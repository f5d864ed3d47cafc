"""Writes docs/reference/ from the schemas: `make reference`."""

import json
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lotwise.importing.options import ProblemOptions  # type: ignore[import-not-found]
from lotwise.importing.schema import ImportMapping  # type: ignore[import-not-found]
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from lotmodels.catalog import KINDS, Kind
from lotmodels.core.result import Result

FOLDER = Path(__file__).parents[1] / "docs/reference"

Json = dict[str, Any]

_NOTICE = "<!-- Written by `make reference` from the schemas' docstrings. Edit those, not this page. -->"
# Nearly every number has these limits, which the index states once.
_LARGEST, _SMALLEST = 1e9, 1e-12
# In a result, such a description says no more than the field's name.
_OBVIOUS = re.compile(r"The (item|machine)('s id|s? concerned)\.|When it (begins|ends)\.|Which one\.")
# A link to the same fields elsewhere is worth following only if it saves this many characters.
_LEAST_SHARED = 150
_INDEX = """Each kind of problem has a page with its problem, solution, algorithms and metrics:
{kinds}.
Another has [the overrides and the mapping of an import](importing.md). The routes, and the exact types of
results, are in [the OpenAPI document](../../openapi/openapi.json), which a running service shows at `/docs`.

In headings and in results, `[]` stands for each entry of a list, `*` for each key of an object, and a name in
parentheses for that `name` or `type`. Below a heading stands the object's class in Python and in the OpenAPI
document. Unless a range says otherwise, a number may be up to 10^12, an integer up to 10^9, and a text up to
200 characters long."""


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


def _entry(schema: Json) -> tuple[str, Json] | None:
    """Of a list or a mapping: the step of a path that leads into it, and the schema of what it holds."""
    if schema.get("type") == "array":
        return "[]", schema.get("items") or next(iter(schema.get("prefixItems", ())), {})
    return (".*", entry) if isinstance(entry := schema.get("additionalProperties"), dict) else None


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _table(rows: Collection[str], is_input: bool) -> str:
    columns = ["Field", *["Type"] * is_input, "Meaning"]
    return "\n".join([f"| {' | '.join(columns)} |", f"|{'---|' * len(columns)}", *rows])


@dataclass
class _Section:
    """Where a class is described, and the rows of all its fields once it has been."""

    file: str
    place: str
    rows: frozenset[str] = frozenset()


class _Page:
    """Describes each class at the first place where it stands, unless an earlier page has it."""

    def __init__(self, file: str, models: Collection[type[BaseModel]], sections: dict[str, _Section]) -> None:
        self._file, self._sections = file, sections
        self._classes = models_json_schema([(model, "validation") for model in models])[1]["$defs"]
        self._waiting: list[str] = []
        self.schemas: list[Json] = [self._classes[model.__name__] for model in models]

    def _address(self, name: str) -> str:
        file = self._sections[name].file
        return f"{'' if file == self._file else file}#{name.lower()}"

    def _choices(self, schema: Json) -> list[Json]:
        """The forms that a value may take, other than null. A class with fields stays a reference."""
        if "$ref" in schema and "properties" not in (own := self._classes[schema["$ref"].rpartition("/")[2]]):
            return self._choices(own)
        if choices := schema.get("anyOf") or schema.get("oneOf"):
            return [form for each in choices for form in self._choices(each)]
        return [] if schema.get("type") == "null" else [schema]

    def _type(self, schema: Json, place: str) -> str:
        return " or ".join(dict.fromkeys(self._form(each, place) for each in self._choices(schema)))

    def _form(self, schema: Json, place: str) -> str:
        if "$ref" in schema:
            name = schema["$ref"].rpartition("/")[2]
            if name not in self._sections:
                self._sections[name] = _Section(self._file, place)
                self._waiting.append(name)
            return f"[{f'`{tag}`' if (tag := self._tag(name)) else 'object'}]({self._address(name)})"
        if values := schema.get("enum") or ("const" in schema and [schema["const"]]):
            return ", ".join(f"`{each}`" for each in values)
        match schema.get("type"), _entry(schema):
            case "array", (step, entry):
                most = f" (up to {schema['maxItems']:,})" if "maxItems" in schema else ""
                return f"list{most} of {self._type(entry, place + step)}"
            case "object", (step, entry):
                return f"{self._type(entry, place + step)}, by key"
            case "number" | "integer" as number, _:
                return f"{number}{_range(schema)}"
            case "string", _ if "examples" in schema:
                return "date or time" if len(schema["examples"]) > 1 else "date and time"
            case other, _:
                return "text" if other == "string" else other or "any"

    def _tag(self, name: str) -> str | None:
        """What tells an algorithm or a policy from the others that can stand in its place."""
        fields = self._classes[name]["properties"]
        tags = (fields.get(each, {}).get("const") for each in ("name", "type"))
        return next(filter(None, tags), None)

    def _input_row(self, name: str, field: Json, place: str, is_required: bool) -> str:
        default = "" if field.get("default") in (None, []) else f"; default `{json.dumps(field['default'])}`"
        kind = self._type(field, f"{place}.{name}") + ("; required" if is_required else default)
        return f"| `{name}` | {kind} | {_plain(field.get('description', ''))} |"

    def _result_row(self, name: str, field: Json, place: str) -> str:
        """The name shows the value's shape, and links to its class. Only named values are listed."""
        meaning = _plain(field.get("description", ""))
        while len(forms := self._choices(field)) == 1 and (inner := _entry(forms[0])):
            name, field = name + inner[0], inner[1]
        kind, title = self._type(field, f"{place}.{name}"), f"`{name}`"
        if kind.startswith("[object]"):
            title = f"[{title}]{kind.removeprefix('[object]')}"
        elif "`" in kind:
            meaning = f"One of {kind.replace(' or ', ', ')}. {'' if _OBVIOUS.fullmatch(meaning) else meaning}"
        return f"| {title} | {meaning.strip()} |"

    def rows(self, schema: Json, place: str, is_input: bool, without: Collection[str] = ()) -> dict[str, str]:
        return {
            name: self._input_row(name, field, place, name in schema.get("required", ()))
            if is_input
            else self._result_row(name, field, place)
            for name, field in schema["properties"].items()
            if name not in without
        }

    def _class(self, name: str, is_input: bool) -> Iterator[str]:
        schema, section, tag = self._classes[name], self._sections[name], self._tag(name)
        place = section.place + (f"({tag})" if tag else "")
        tags = {field for field, own in schema["properties"].items() if tag and own.get("const") == tag}
        rows = self.rows(schema, place, is_input, without=tags)
        all_rows, elsewhere = frozenset(rows.values()), []
        sizes = {
            other: len("".join(each.rows)) for other, each in self._sections.items() if each.rows <= all_rows
        }
        if sizes[like := max(sizes, key=lambda other: sizes[other])] >= _LEAST_SHARED:
            rows = {field: row for field, row in rows.items() if row not in self._sections[like].rows}
            elsewhere.append(f"the fields of [`{like}`]({self._address(like)})")
        obvious = [field for field, row in rows.items() if _OBVIOUS.fullmatch(row.split("|")[2].strip())]
        elsewhere += [f"`{field}`" for field in obvious]
        own = [row for field, row in rows.items() if field not in obvious]
        section.rows = all_rows
        others = (
            ("Besides {}, it has:" if own else "It has {}.").format(_listed(elsewhere)) if elsewhere else ""
        )
        yield from [f'<a id="{name.lower()}"></a>', f"### `{place}`"]
        yield _plain(f"`{name}`. {schema.get('description', '')} {others}")
        if own:
            yield _table(own, is_input)

    def describe(self, is_input: bool) -> list[str]:
        """The classes that have been referred to since the last call, each followed by those within it."""
        names, self._waiting, paragraphs = self._waiting, [], []
        for name in names:
            paragraphs += [*self._class(name, is_input), *self.describe(is_input)]
        return paragraphs

    def section(self, schema: Json, place: str, is_input: bool = True) -> list[str]:
        self._type(schema, place)
        return self.describe(is_input)

    def fields(self, schema: Json, place: str, is_input: bool, without: Collection[str] = ()) -> list[str]:
        """A table without a heading, and the classes within it."""
        return [
            _table(self.rows(schema, place, is_input, without).values(), is_input),
            *self.describe(is_input),
        ]


def _kind_page(kind: Kind, sections: dict[str, _Section]) -> Iterator[str]:
    page = _Page(f"{kind.name}.md", [kind.request_type, kind.result_type], sections)
    request, result = page.schemas
    yield f"# The fields of `{kind.name}`"
    yield "The [index](README.md) explains the notation, and has the fields that all kinds share."
    # First, so that its classes stand there although a problem may hold a solution too.
    solution = page.section(result["properties"]["solution"], "solution")
    yield from ["## Problem", *page.section(request["properties"]["problem"], "problem")]
    yield from ["## Solution", "A request's `start` has the same form.", *solution]
    yield from ["## Algorithms", *page.section(request["properties"]["algorithm"], "algorithm")]
    yield from ["## Metrics", *page.section(result["properties"]["metrics"], "metrics", is_input=False)]
    if result["properties"].keys() - Result.model_fields:
        yield "## Further fields of the result"
        yield from page.fields(result, "result", is_input=False, without=Result.model_fields)


def _index(sections: dict[str, _Section]) -> Iterator[str]:
    kind = next(iter(KINDS.values()))
    page = _Page("README.md", [kind.request_type, kind.result_type], sections)
    request, result = page.schemas
    yield "# Field reference"
    yield _INDEX.format(kinds=", ".join(f"[`{kind}`]({kind}.md)" for kind in KINDS))
    for title, schema, own in (
        ("request", request, ["problem", "algorithm", "start"]),
        ("result", result, ["kind", "solution", "metrics"]),
    ):
        yield f"## A {title}"
        yield f"Besides `{own[0]}`, `{own[1]}` and `{own[2]}`, which depend on the kind:"
        yield from page.fields(schema, title, title == "request", without=own)


def _import_page(sections: dict[str, _Section]) -> Iterator[str]:
    page = _Page("importing.md", [ProblemOptions, ImportMapping], sections)
    yield "# The overrides and the mapping of an import"
    yield "The [index](README.md) explains the notation, and [the guide](../importing.md) how files are read."
    yield "## Overrides"
    yield "Each is a form field of the import's routes and a flag: `date_order` is `--date-order`."
    yield from page.fields(page.schemas[0], "overrides", is_input=True)
    yield from ["## Mapping", *page.section({"$ref": ImportMapping.__name__}, "mapping")]


def pages() -> dict[str, str]:
    """By file name."""
    sections: dict[str, _Section] = {}
    parts = {"README.md": _index(sections), "importing.md": _import_page(sections)}
    # The main model comes first, so that its page is whole and the others link to it.
    kinds = sorted(KINDS.values(), key=lambda kind: kind.name != "production_plan")
    parts |= {f"{kind.name}.md": _kind_page(kind, sections) for kind in kinds}
    return {name: "\n\n".join([_NOTICE, *paragraphs]) + "\n" for name, paragraphs in parts.items()}


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for file_name, text in pages().items():
        (FOLDER / file_name).write_text(text)
