"""Which run's solution is in force for a stored problem, and what a new run has to beat."""

from collections.abc import Sequence

from sqlalchemy import select

from lotmodels.floor.releases import Floor
from lotmodels.replanning.production_plan import (
    refers_to_plan_in_force,
    with_plan_in_force,
    without_plan_in_force,
)
from lotmodels.replanning.reoptimization import STUDIES, Baseline, carried_over
from lotmodels.revising.ids import among, renamed

from . import problems, releases, run_parts, tables
from .database import Row, Transaction
from .tables import FAILED, PINS, REQUEST, RESULT, SUCCEEDED, runs

WORKABLE = ("optimal", "feasible")
# What these return goes in force as it is, with no costs compared.
_UNCOMPARED = ("evaluate", "online", *STUDIES)


def _is_own(problem: Row | None, run: Row) -> bool:
    # A problem stored anew under the id of a deleted one is not this run's.
    return problem is not None and problem["created_at"] <= run["created_at"]


def _standing(run: Row, problem: Row | None) -> Row:
    if problem is None or not _is_own(problem, run):
        return {"in_force": False, "outdated": False, "latest_version": None}
    return {
        "in_force": problem["current_run_id"] == run["id"],
        "outdated": run["problem_version"] < problem["data_version"],
        "latest_version": problem["version"],
    }


def standing(tx: Transaction, run: Row) -> Row:
    """`in_force`, `outdated` and `latest_version`, as a run has them in the API."""
    return _standing(run, run["problem_id"] and problems.lookup(tx, run["tenant"], run["problem_id"]))


def with_standings(tx: Transaction, tenant: str, some: Sequence[Row]) -> list[Row]:
    columns, found = tables.problems.c, {}
    if names := {run["problem_id"] for run in some} - {None}:
        query = select(tables.problems).where(columns.tenant == tenant, columns.name.in_(names))
        found = {problem["name"]: problem for problem in tx.all(query)}
    return [run | _standing(run, found.get(run["problem_id"])) for run in some]


def later_failure(tx: Transaction, current: Row) -> Row | None:
    """The newest search of the problem, if it came after the run in force and found nothing workable."""
    query = select(runs).where(
        runs.c.tenant == current["tenant"],
        runs.c.problem_id == current["problem_id"],
        runs.c.created_at > current["created_at"],
        runs.c.status.in_((SUCCEEDED, FAILED)),
        runs.c.algorithm.not_in(_UNCOMPARED),
        ~select(tables.run_documents).filter_by(run_id=runs.c.id, role=PINS).exists(),
    )
    newest = tx.first(query.order_by(runs.c.created_at.desc()).limit(1))
    return newest if newest and newest["outcome"] not in WORKABLE else None


def _run(tx: Transaction, run_id: str | None) -> Row | None:
    return tx.first(select(runs).where(runs.c.id == run_id)) if run_id else None


def _saves_enough(new: Row, old: Row) -> bool:
    if None in (cost := new["objective_value"], before := old["objective_value"]):
        return before is None
    return bool(before - cost > (new["min_gain"] or 0) * abs(before))


def _why_not(run: Row, result: Row, current: Row, problem: Row) -> str | None:
    """Why `current` stays in force although `run` has ended after it with a workable solution."""
    other, is_later = f"run {current['id']}", run["created_at"] >= current["created_at"]
    # A study's plan is not for the plant's real stocks and orders, so it never displaces one that is.
    if (is_study := run["algorithm"] in STUDIES) != (current["algorithm"] in STUDIES):
        return f"{other} plans for the problem's own stocks and demand" if is_study else None
    own, others = (min(each["problem_version"], problem["data_version"]) for each in (run, current))
    if own != others:
        return f"{other} has solved a later version" if own < others else None
    if current["algorithm"] in _UNCOMPARED and not is_later:
        return f"{other} has put its own solution in force since this one was posted"
    if run["algorithm"] in _UNCOMPARED:
        is_beaten = not is_later and _saves_enough(current, run)
    else:
        has_compared = (result.get("reoptimization") or {}).get("previous_run_id") == current["id"]
        is_beaten = not (has_compared or _saves_enough(run, current))
    return (
        f"{other} solved the same data meanwhile, and this does not save more than `min_gain` of its cost"
        if is_beaten
        else None
    )


def _unadopted(result: Row, reason: str) -> Row:
    text = f"This result is not in force: {reason}."
    compared = result.get("reoptimization")
    return result | {
        "warnings": [*result["warnings"], text],
        "reoptimization": compared and compared | {"reason": f"{compared['reason']} {text}"},
    }


def _missed_release(tx: Transaction, problem: Row, run: Row, result: Row) -> str | None:
    """A run that was released after this plan was posted, and is not among its machine's first."""
    if not (live := releases.live(tx, problem)):
        return None
    known = {
        each["id"] for each in run_parts.field_of(tx, run["id"], REQUEST, "problem", "released_runs") or ()
    }
    kept, passed = set(known), set()
    for each in result["metrics"]["runs"]:
        release = live.get(each["run_id"])
        if release is None and each["run_id"] not in known:
            passed.add(each["machine"])
        elif (
            release
            and each["machine"] == release.machine not in passed
            and each["quantity"] == release.quantity
        ):
            kept.add(release.run_id)
    if missed := [release for run_id, release in live.items() if run_id not in kept and not release.is_done]:
        latest = problems.version_of(tx, problem)["problem"]
        plannable = Floor(latest).with_releases(missed).get("released_runs", ())
        return next((str(each["id"]) for each in plannable), None)
    return None


def settle(tx: Transaction, run: Row, result: Row) -> tuple[Row, Row]:
    """Puts a run that has succeeded in force, or has its result say why not. Returns both, updated."""
    pins = run_parts.get(tx, run["id"], PINS)
    maker: problems.Maker = "promise" if pins and "items" in pins else "pins"
    unstored = "its pins were not stored" if maker == "pins" else "its order was not stored"
    if run["outcome"] not in WORKABLE:
        return run, _unadopted(result, f"it breaks rules, so {unstored}") if pins else result
    problem = problems.locked(tx, run["tenant"], run["problem_id"])
    if problem is None or not _is_own(problem, run):
        return run, result
    if run["algorithm"] in STUDIES and result["solution"] is None:
        return run, result
    if pins and problem["version"] != run["problem_version"]:
        return run, _unadopted(result, f"the problem was changed meanwhile, so {unstored}")
    if missed := _missed_release(tx, problem, run, result):
        return run, _unadopted(result, f"{missed!r} was released meanwhile, and this plan does not keep it")
    if pins:
        pinned = problems.Version(problems.version_of(tx, problem)["problem"] | pins, maker)
        problem = problems.save(tx, run["tenant"], problem["name"], pinned)
        run = run | {"problem_version": problem["version"]}
        tx.run(runs.update().where(runs.c.id == run["id"]).values(problem_version=problem["version"]))
    current = _run(tx, problem["current_run_id"])
    if current and (reason := _why_not(run, result, current, problem)):
        return run, _unadopted(result, reason)
    columns = tables.problems.c
    tx.run(tables.problems.update().where(columns.id == problem["id"]).values(current_run_id=run["id"]))
    return run, result


def _ids_version(run: Row) -> int:
    version: int = run["renamed_at_version"] or run["problem_version"]
    return version


def follow_renames(tx: Transaction, problem: Row) -> None:
    """Gives the run in force the ids of the latest version. Other runs keep those that they were run with."""
    run = _run(tx, problem["current_run_id"])
    if run and (renames := problems.renames_between(tx, problem, _ids_version(run), problem["version"])):
        for role in (REQUEST, RESULT):
            body = renamed(run_parts.get(tx, run["id"], role), renames)
            run_parts.drop(tx, run["id"], role)
            run_parts.add(tx, run["id"], role, body)
        tx.run(runs.update().where(runs.c.id == run["id"]).values(renamed_at_version=problem["version"]))


def _baseline(tx: Transaction, problem: Row, version: int, pins: Row | None = None) -> Baseline | None:
    """The current run's solution or, before there is one, the last `start` stored with the problem."""
    run = _run(tx, problem["current_run_id"])
    if run and (solution := run_parts.field_of(tx, run["id"], RESULT, "solution")):
        run_id, named_in = run["id"], _ids_version(run)
        solved = problems.version_of(tx, problem, run["problem_version"])
    elif given := problems.last_start(tx, problem, version):
        run_id, named_in, solution, solved = None, given["version"], given["start"], given
    else:
        return None
    renames = problems.renames_between(tx, problem, solved["version"], version)
    return Baseline(
        run_id,
        renamed(solved["problem"], renames),
        renamed(solution, problems.renames_between(tx, problem, named_in, version)),
        problems.version_of(tx, problem, version)["problem"] | (pins or {}),
        among(renames, solved["problem"]),
    )


def baseline_for(tx: Transaction, run: Row) -> Baseline | None:
    """The solution in force that a run of a stored problem has to beat."""
    problem = run["problem_id"] and problems.lookup(tx, run["tenant"], run["problem_id"])
    if not (problem and _is_own(problem, run)):
        return None
    return _baseline(tx, problem, run["problem_version"], run_parts.get(tx, run["id"], PINS))


def to_solve(tx: Transaction, problem: Row, *, freely: bool = False) -> Row:
    """The latest version with its released runs, and the plan in force as a `previous_plan` left open.

    With `freely`, the plan in force does not bind it.
    """
    latest = releases.on_top_of(tx, problem, problems.version_of(tx, problem)["problem"])
    if not refers_to_plan_in_force(latest):
        return latest
    if freely or (baseline := _baseline(tx, problem, problem["version"])) is None:
        return without_plan_in_force(latest)
    return with_plan_in_force(latest, baseline.problem, baseline.solution)


def solution_to_start_from(tx: Transaction, problem: Row) -> Row | None:
    """The solution in force, carried over to the latest version. It may no longer fit."""
    if (baseline := _baseline(tx, problem, problem["version"])) is None:
        return None
    latest = releases.on_top_of(tx, problem, baseline.changed_problem)
    return carried_over(problems.checked_request({"problem": latest}).problem, baseline).solution
