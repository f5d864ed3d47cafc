"""A flag for each field of a schema, so that the command line and the API cannot drift apart."""

import re
from collections.abc import Callable, Mapping
from typing import Any, Literal, TypeVar, get_args, get_origin

import click
from pydantic import BaseModel, ValidationError

Command = TypeVar("Command", bound=Callable[..., None])
M = TypeVar("M", bound=BaseModel)

_METAVARS = {
    "_date": "YYYY-MM-DD",
    "items_column": "FIELD=HEADER",
    "mapping": "FILE|ENTRY",
    "where": "COLUMN=VALUES",
    "where_not": "COLUMN=VALUES",
    "_column": "HEADER",
    "_row": "N",
}


def flag_of(name: str) -> str:
    return "--" + name.replace("_", "-")


def _choices(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for part in get_args(annotation) for choice in _choices(part)]


def flags_of(
    schema: type[BaseModel], **choice_types: type[click.Choice[str]]
) -> Callable[[Command], Command]:
    """A decorator for a command. Required fields come first."""

    def decorate(command: Command) -> Command:
        for name, field in sorted(schema.model_fields.items(), key=lambda each: not each[1].is_required())[
            ::-1
        ]:
            choices = _choices(field.annotation)
            metavar = next((text for end, text in _METAVARS.items() if name.endswith(end)), "VALUE")
            command = click.option(
                flag_of(name),
                type=choice_types.get(name, click.Choice)(choices) if choices else str,
                metavar=None if choices else metavar,
                required=field.is_required(),
                multiple=get_origin(field.annotation) is list,
                help=field.description,
            )(command)
        return command

    return decorate


def validated_flags(schema: type[M], flags: Mapping[str, Any]) -> M:
    """Those of a command's `flags` that are fields of the schema."""
    try:
        return schema.model_validate(
            {name: flags[name] for name in schema.model_fields if flags[name] is not None}
        )
    except ValidationError as error:
        first = error.errors()[0]
        raise click.BadParameter(first["msg"], param_hint=flag_of(str(first["loc"][0]))) from None


def with_flags(text: str, *schemas: type[BaseModel]) -> str:
    """Rewrites the schemas' fields in a message from the API's `date_order` to the command's --date-order."""
    names = {name for schema in schemas for name in schema.model_fields}
    return re.sub(r"`(\w+)`", lambda found: flag_of(found[1]) if found[1] in names else found[0], text)
