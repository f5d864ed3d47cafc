"""A stored problem's version as an ETag, and the headers that make a request depend on it."""

from dataclasses import dataclass
from typing import Annotated

from fastapi import Depends, Header

from ..errors import PreconditionFailedError

ETAG_HEADER = {"ETag": {"description": "The version, in quotes.", "schema": {"type": "string"}}}


def version_headers(version: int) -> dict[str, str]:
    # The answer also names the run in force, which changes while the version stays, so no cache may keep it.
    return {"ETag": f'"{version}"', "Cache-Control": "no-store"}


def _names(header: str | None, version: int | None) -> bool:
    # A proxy that compresses the answer marks its tag as weak, and callers send back what they got.
    tags = {tag.strip().removeprefix("W/").strip('"') for tag in (header or "").split(",")}
    return version is not None and not tags.isdisjoint(("*", str(version)))


def _state(version: int | None) -> str:
    return "The problem does not exist" if version is None else f"The problem is at version {version}"


@dataclass(frozen=True)
class Precondition:
    """A `version` of None stands for a problem that does not exist."""

    if_match: str | None = None
    if_none_match: str | None = None

    def is_known(self, version: int | None) -> bool:
        """For a GET: whether the caller has this version already."""
        if self.if_match is not None and not _names(self.if_match, version):
            raise PreconditionFailedError(f"{_state(version)}, which If-Match does not name; read it again.")
        return _names(self.if_none_match, version)

    def check(self, version: int | None) -> None:
        if self.is_known(version):
            raise PreconditionFailedError(f"{_state(version)}, which If-None-Match rules out.")


async def _precondition(
    if_match: Annotated[
        str | None,
        Header(alias="If-Match", max_length=1000, description="An `ETag`: go ahead only at this version."),
    ] = None,
    if_none_match: Annotated[
        str | None,
        Header(
            alias="If-None-Match",
            max_length=1000,
            description="An `ETag`: go ahead only at another version. `*`: only if the id is free.",
        ),
    ] = None,
) -> Precondition:
    return Precondition(if_match, if_none_match)


Conditional = Annotated[Precondition, Depends(_precondition)]
