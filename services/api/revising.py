"""What the routes that change a stored problem share."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from lotmodels.revising.partial import overlaid

from ..store import problems, revisions
from ..store.database import Row
from ..store.revisions import Reviser, Revision
from .context import Context
from .versions import Precondition


@dataclass(frozen=True)
class Revised:
    before: Reviser
    revision: Revision
    problem: Row
    """As it stands afterwards."""
    stored: Row | None
    """The row of its latest version, unless this was a preview or has open conflicts."""

    def without_edits(self) -> Row | None:
        """Of an export: the problem as it would be if the export overwrote the planner's edits."""
        export = self.revision.export
        return None if export is None else overlaid(self.before.latest, export)


def origin_of(problem: Row, version: int) -> str:
    """Marks a workbook. Our own id is in it, so that it fits no other problem of the same name."""
    return f"version {version} of {problem['id']}"


def version_in(origin: str | None, problem: Row) -> int | None:
    found = re.fullmatch(rf"version ([1-9][0-9]{{0,8}}) of {problem['id']}", origin or "")
    return int(found[1]) if found else None


def reviser_of(service: Context, tenant: str, problem_id: str) -> Reviser:
    with service.database.reading() as tx:
        return Reviser(service.database, problems.find(tx, tenant, problem_id))


def revise(
    service: Context,
    tenant: str,
    problem_id: str,
    precondition: Precondition,
    make: Callable[[Reviser], Revision],
    preview: bool = False,
) -> Revised:
    """`make` holds no lock, and is called again on what another writer has stored meanwhile."""
    while True:
        reviser = reviser_of(service, tenant, problem_id)
        read = reviser.problem
        precondition.check(read["version"])
        revision = make(reviser)
        if preview or revision.open_conflicts:
            return Revised(reviser, revision, read, None)
        assert revision.version.text  # Made now, and not while the lock is held.
        with service.database.writing() as tx:
            now = problems.locked(tx, tenant, problem_id)
            if now and now["version"] == read["version"]:
                problem = revisions.store(tx, tenant, problem_id, revision)
                stored = problems.about_latest(tx, problem) | {"problem": revision.version.problem}
                return Revised(reviser, revision, problem, stored)
