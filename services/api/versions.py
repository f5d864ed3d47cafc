"""A stored problem's version as an ETag, and the headers that make a request depend on it."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header

from ..errors import PreconditionFailedError

ETAG_HEADER = {"ETag": {"description": "The version, in quotes.", "schema": {"type": "string"}}}


def etag(version: int) -> str:
    return f'"{version}"'


def _names(header: str, version: int | None) -> bool:
    # A proxy that compresses the answer marks its tag as weak, and callers send back what they got.
    tags = {tag.strip().removeprefix("W/").strip('"') for tag in header.split(",")}
    return version is not None and not tags.isdisjoint(("*", str(version)))


@dataclass(frozen=True)
class Precondition:
    if_match: str | None = None
    if_none_match: str | None = None

    def check(self, version: int | None) -> None:
        """`version` is None for a problem that does not exist."""
        state = "does not exist" if version is None else f"is at version {version}"
        if self.if_match is not None and not _names(self.if_match, version):
            raise PreconditionFailedError(
                f"The problem {state}, which If-Match does not name; read it again."
            )
        if self.if_none_match is not None and _names(self.if_none_match, version):
            raise PreconditionFailedError(f"The problem {state}, which If-None-Match rules out.")


_IfMatch = Annotated[
    str | None,
    Header(alias="If-Match", max_length=1000, description="An `ETag`: go ahead only at this version."),
]
_IfNoneMatch = Annotated[
    str | None,
    Header(alias="If-None-Match", max_length=1000, description="`*`: go ahead only if the id is free."),
]


async def _matching(if_match: _IfMatch = None) -> Precondition:
    return Precondition(if_match)


async def _matching_or_new(if_match: _IfMatch = None, if_none_match: _IfNoneMatch = None) -> Precondition:
    return Precondition(if_match, if_none_match)


IfMatch = Annotated[Precondition, Depends(_matching)]
IfMatchOrNew = Annotated[Precondition, Depends(_matching_or_new)]
