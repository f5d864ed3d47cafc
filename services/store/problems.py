"""Stored problems and their versions."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from pydantic_core import from_json
from sqlalchemy import ColumnElement, Table, Text, cast, exists, func, select

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.request import Request
from lotmodels.replanning.reoptimization import STUDIES
from lotmodels.revising.ids import Renames, in_turn, inverse

from ..documents.parsing import validate_stored
from ..documents.prepared_request import as_text
from ..errors import ConflictError, NotFoundError
from . import owned, run_parts
from .database import Row, Transaction, new_id
from .tables import deleted_problems, problem_versions, problems

MAX_PROBLEMS = 10_000

Maker = Literal["put", "patch", "rename", "restore", "merge", "import", "edit", "pins", "promise"]


@dataclass
class Version:
    """A checked problem, to be stored."""

    problem: Row
    made_by: Maker
    start: Row | None = None
    renames: Renames = field(default_factory=dict)
    """From the ids of the latest version."""
    only_renames: bool = False

    @cached_property
    def text(self) -> str:
        """Slow for a large problem, so ask for it before taking a lock."""
        return as_text(self.problem)


def lookup(tx: Transaction, tenant: str, name: str) -> Row | None:
    return tx.first(owned.owned_by(problems, tenant).where(problems.c.name == name))


def find(tx: Transaction, tenant: str, name: str) -> Row:
    problem = lookup(tx, tenant, name)
    if problem is None:
        raise NotFoundError(f"There is no problem {name!r}.")
    return problem


def locked(tx: Transaction, tenant: str, name: str) -> Row | None:
    """The problem, if there is one. Until the commit, nobody else can store, change or delete it."""
    tx.lock(f"tenant {tenant}")
    return lookup(tx, tenant, name)


def run_in_force(tx: Transaction, tenant: str, name: str) -> str:
    run_id: str | None = find(tx, tenant, name)["current_run_id"]
    if run_id is None:
        raise NotFoundError(f"The problem {name!r} has no solution yet; post to its /runs.")
    return run_id


def not_of_a_namesake(table: Table) -> ColumnElement[bool]:
    """For runs and what-ifs: leaves out those of a deleted problem whose name another has taken."""
    return ~exists().where(
        problems.c.tenant == table.c.tenant,
        problems.c.name == table.c.problem_id,
        problems.c.created_at > table.c.created_at,
    )


def checked_request(document: Row) -> Request:
    """A request on a stored problem."""
    request = validate_stored(document)
    if getattr(request.start, "target_inventory", None) and request.algorithm.name not in STUDIES:
        raise InvalidInputError(
            "start.target_inventory",
            "would replace the stored problem's own stocks; leave it out, or change the items' stocks",
        )
    return request


def first_version(tx: Transaction, problem: Row) -> int:
    return int(tx.value(select(func.min(problem_versions.c.version)).filter_by(problem_key=problem["id"])))


def version_of(tx: Transaction, problem: Row, version: int | None = None) -> Row:
    """The latest version, unless one is named."""
    row = tx.first(
        select(problem_versions).filter_by(problem_key=problem["id"], version=version or problem["version"])
    )
    if row is None:
        first = first_version(tx, problem)
        why = " It was deleted and made again since." if (version or first) < first else ""
        raise NotFoundError(
            f"The problem {problem['name']!r} has versions {first} to {problem['version']}.{why}"
        )
    return row


def about_versions(tx: Transaction, problem: Row, below: int, limit: int) -> list[Row]:
    """Newest first, without the problem itself."""
    columns = (column for column in problem_versions.c if column.name != "problem")
    query = select(*columns).filter_by(problem_key=problem["id"]).where(problem_versions.c.version < below)
    return tx.all(query.order_by(problem_versions.c.version.desc()).limit(limit))


def about_latest(tx: Transaction, problem: Row) -> Row:
    return about_versions(tx, problem, problem["version"] + 1, 1)[0]


def last_start(tx: Transaction, problem: Row, version: int) -> Row | None:
    """The last version, up to this one, that came with a `start`."""
    versions = problem_versions.c
    query = select(problem_versions).where(
        versions.problem_key == problem["id"], versions.version <= version, versions.start.is_not(None)
    )
    return tx.first(query.order_by(versions.version.desc()).limit(1))


def renames_between(tx: Transaction, problem: Row, origin: int, target: int) -> Renames:
    """From the ids of one version to those of another, which may be the earlier."""
    if origin == target:
        return {}
    versions = problem_versions.c
    steps = select(versions.renames).where(
        versions.problem_key == problem["id"],
        versions.version.between(min(origin, target) + 1, max(origin, target)),
        versions.renames.is_not(None),
    )
    renames = in_turn(tx.values(steps.order_by(versions.version)))
    return renames if origin < target else inverse(renames)


def _is_latest(tx: Transaction, problem: Row, new: Version) -> bool:
    column = cast(problem_versions.c.problem, Text)
    stored = tx.value(select(column).filter_by(problem_key=problem["id"], version=problem["version"]))
    # Parsing is slow, and needed only if the keys of a mapping may have come in another order.
    is_same = stored == new.text or (len(stored) == len(new.text) and from_json(stored) == new.problem)
    return is_same and not new.renames and new.start in (None, about_latest(tx, problem)["start"])


def save(tx: Transaction, tenant: str, name: str, new: Version) -> Row:
    """Add a version, unless the latest is the same. Returns the problem as it then stands."""
    problem = locked(tx, tenant, name)
    if problem is None:
        owned.require_room(tx, problems, tenant, MAX_PROBLEMS)
        deleted = (deleted_problems.c.tenant == tenant) & (deleted_problems.c.name == name)
        key, version = new_id(), 1 + (tx.value(select(deleted_problems.c.version).where(deleted)) or 0)
        tx.run(deleted_problems.delete().where(deleted))
        named = {"id": key, "tenant": tenant, "name": name, "kind": new.problem["kind"]}
        tx.run(problems.insert().values(**named, created_at=tx.now, version=version, data_version=version))
    elif problem["kind"] != new.problem["kind"]:
        raise ConflictError(
            f"The problem {name!r} is of the kind {problem['kind']}; store this under another id."
        )
    elif _is_latest(tx, problem, new):
        return problem
    else:
        key, version = problem["id"], problem["version"] + 1
        data_version = problem["data_version"] if new.only_renames else version
        tx.run(
            problems.update().where(problems.c.id == key).values(version=version, data_version=data_version)
        )
    tx.run(
        problem_versions.insert().values(
            problem_key=key,
            version=version,
            created_at=tx.now,
            problem=run_parts.json_value(tx, new.text),
            start=new.start,
            made_by=new.made_by,
            renames=new.renames or None,
        )
    )
    return find(tx, tenant, name)


def remove(tx: Transaction, problem: Row) -> None:
    """The caller has it `locked`."""
    tx.run(problems.delete().where(problems.c.id == problem["id"]))
    tx.run(deleted_problems.insert().values({name: problem[name] for name in ("tenant", "name", "version")}))
