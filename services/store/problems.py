"""Stored problems: their versions and their current solution."""

from datetime import datetime

from pydantic_core import from_json
from sqlalchemy import Text, cast, select

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.request import Request
from lotmodels.reoptimize import STUDIES, Baseline, carried_over
from lotmodels.replanning.production_plan import (
    refers_to_plan_in_force,
    with_plan_in_force,
    without_plan_in_force,
)

from ..documents import validate_stored
from ..errors import ConflictError, NotFoundError
from ..prepared import as_text
from . import owned, run_parts
from .database import Row, Transaction, new_id
from .tables import RESULT, problem_versions, problems, runs

MAX_PROBLEMS = 10_000


def _lookup(tx: Transaction, tenant: str, name: str, lock: bool = False) -> Row | None:
    query = owned.owned_by(problems, tenant).where(problems.c.name == name)
    # The weaker lock lets a schedule be added to the problem meanwhile.
    return tx.first(query.with_for_update(key_share=True) if lock else query)


def find(tx: Transaction, tenant: str, name: str) -> Row:
    problem = _lookup(tx, tenant, name)
    if problem is None:
        raise NotFoundError(f"There is no problem {name!r}.")
    return problem


def locked(tx: Transaction, tenant: str, name: str) -> Row | None:
    """The problem, if there is one. Until the commit, nobody else can store, change or delete it."""
    tx.lock(f"tenant {tenant}")
    return _lookup(tx, tenant, name)


def run_in_force(tx: Transaction, tenant: str, name: str) -> str:
    run_id: str | None = find(tx, tenant, name)["current_run_id"]
    if run_id is None:
        raise NotFoundError(f"The problem {name!r} has no solution yet; post to its /runs.")
    return run_id


def checked_request(document: Row) -> Request:
    """A request on a stored problem."""
    request = validate_stored(document)
    if getattr(request.start, "target_inventory", None) and request.algorithm.name not in STUDIES:
        raise InvalidInputError(
            "start.target_inventory",
            "would replace the stored problem's own stocks; leave it out, or change the items' stocks",
        )
    return request


def version_of(tx: Transaction, problem: Row, version: int | None = None) -> Row:
    """The latest version, unless one is named."""
    row = tx.first(
        select(problem_versions).filter_by(problem_key=problem["id"], version=version or problem["version"])
    )
    if row is None:
        raise NotFoundError(f"The problem {problem['name']!r} has versions 1 to {problem['version']}.")
    return row


def about_latest(tx: Transaction, problem: Row) -> Row:
    """The latest version, without the problem itself."""
    columns = (column for column in problem_versions.c if column.name != "problem")
    return tx.all(select(*columns).filter_by(problem_key=problem["id"], version=problem["version"]))[0]


def _is_latest(tx: Transaction, problem: Row, document: Row, text: str) -> bool:
    column = cast(problem_versions.c.problem, Text)
    stored = tx.value(select(column).filter_by(problem_key=problem["id"], version=problem["version"]))
    # Parsing is slow, and needed only if the keys of a mapping may have come in another order.
    return stored == text or (len(stored) == len(text) and from_json(stored) == document)


def save(
    tx: Transaction, tenant: str, name: str, document: Row, start: Row | None = None, text: str | None = None
) -> bool:
    """Add a version, unless the latest is the same. Returns whether the problem is new.

    `text` is the document as JSON, made before the transaction so as to keep that short.
    """
    text = text or as_text(document)
    problem = locked(tx, tenant, name)
    if problem is None:
        owned.require_room(tx, problems, tenant, MAX_PROBLEMS)
        key, version = new_id(), 1
        tx.run(
            problems.insert().values(
                id=key, tenant=tenant, created_at=tx.now, name=name, kind=document["kind"], version=version
            )
        )
    elif problem["kind"] != document["kind"]:
        raise ConflictError(
            f"The problem {name!r} is of the kind {problem['kind']}; store this under another id."
        )
    elif _is_latest(tx, problem, document, text) and start in (None, about_latest(tx, problem)["start"]):
        return False
    else:
        key, version = problem["id"], problem["version"] + 1
        tx.run(problems.update().where(problems.c.id == key).values(version=version))
    tx.run(
        problem_versions.insert().values(
            problem_key=key,
            version=version,
            created_at=tx.now,
            problem=run_parts.json_value(tx, text),
            start=start,
        )
    )
    return problem is None


def _problem_of(tx: Transaction, run: Row, lock: bool = False) -> Row | None:
    problem = _lookup(tx, run["tenant"], run["problem_id"], lock)
    # A problem stored anew under the id of a deleted one is not this run's.
    return problem if problem and problem["created_at"] <= run["created_at"] else None


def _rank(run: Row) -> tuple[bool, datetime]:
    return run["algorithm"] not in STUDIES, run["created_at"]


def adopt_solution(tx: Transaction, run: Row) -> None:
    """Put a run's solution in force, unless a run submitted later got there first.

    A study's plan is not for the plant's real stocks and orders, so it never displaces one that is.
    """
    if (problem := _problem_of(tx, run, lock=True)) is None:
        return
    if run["algorithm"] in STUDIES and run_parts.field_of(tx, run["id"], RESULT, "solution") is None:
        return
    current = tx.first(select(runs).where(runs.c.id == problem["current_run_id"]))
    if current is None or _rank(current) <= _rank(run):
        tx.run(problems.update().where(problems.c.id == problem["id"]).values(current_run_id=run["id"]))


def _baseline(tx: Transaction, problem: Row, version: int) -> Baseline | None:
    """The current run's solution or, before there is one, the last `start` stored with the problem."""
    run_id, versions = problem["current_run_id"], problem_versions.c
    if solution := run_id and run_parts.field_of(tx, run_id, RESULT, "solution"):
        solved = version_of(tx, problem, tx.value(select(runs.c.problem_version).where(runs.c.id == run_id)))
    elif given := tx.first(
        select(problem_versions)
        .where(
            versions.problem_key == problem["id"], versions.version <= version, versions.start.is_not(None)
        )
        .order_by(versions.version.desc())
        .limit(1)
    ):
        run_id, solution, solved = None, given["start"], given
    else:
        return None
    return Baseline(run_id, solved["problem"], solution, version_of(tx, problem, version)["problem"])


def baseline_for(tx: Transaction, run: Row) -> Baseline | None:
    """The solution in force that a run of a stored problem has to beat."""
    problem = _problem_of(tx, run) if run["problem_id"] else None
    return _baseline(tx, problem, run["problem_version"]) if problem else None


def to_solve(tx: Transaction, problem: Row, *, freely: bool = False) -> Row:
    """The latest version, with the plan in force as the `previous_plan` that it leaves open.

    With `freely`, the plan in force does not bind it.
    """
    latest: Row = version_of(tx, problem)["problem"]
    if not refers_to_plan_in_force(latest):
        return latest
    if freely or (baseline := _baseline(tx, problem, problem["version"])) is None:
        return without_plan_in_force(latest)
    return with_plan_in_force(latest, baseline.problem, baseline.solution)


def solution_to_start_from(tx: Transaction, problem: Row) -> Row | None:
    """The solution in force, carried over to the latest version. It may no longer fit."""
    if (baseline := _baseline(tx, problem, problem["version"])) is None:
        return None
    return carried_over(checked_request({"problem": baseline.changed_problem}).problem, baseline).solution
