"""A plant's released runs. They are facts of the floor, and so are kept apart from its versions."""

from collections.abc import Collection, Iterable
from datetime import date

from sqlalchemy import ColumnElement, exists, select

from lotmodels.floor.releases import Floor, Release, after_update
from lotmodels.revising.ids import Renames, renamed

from . import problems
from .database import Row, Transaction
from .tables import releases, runs

KIND = "production_plan"


def _read(tx: Transaction, problem: Row, *conditions: ColumnElement[bool]) -> dict[str, Release]:
    if problem["kind"] != KIND:
        return {}
    query = select(releases.c.body).filter_by(problem_key=problem["id"]).where(*conditions)
    return {
        body["run_id"]: Release.model_validate(body) for body in tx.values(query.order_by(releases.c.run_id))
    }


def _since_plan(problem: Row, moment: ColumnElement[object]) -> ColumnElement[bool]:
    """Whether the run in force was posted before it, or there is none."""
    return ~exists().where(runs.c.id == problem["current_run_id"], runs.c.created_at > moment)


def _is_live(problem: Row) -> ColumnElement[bool]:
    return releases.c.settled_at.is_(None) | _since_plan(problem, releases.c.settled_at)


def live(tx: Transaction, problem: Row) -> dict[str, Release]:
    """Those that the next plan must know of: all but the done ones that the plan in force has left behind."""
    return _read(tx, problem, _is_live(problem))


def since(tx: Transaction, problem: Row, day: date | None) -> dict[str, Release]:
    """The live ones, and the others that ended on this day or later."""
    return (
        _read(tx, problem, _is_live(problem) | (releases.c.day >= day.isoformat()))
        if day
        else live(tx, problem)
    )


def named(tx: Transaction, problem: Row, run_ids: Collection[str]) -> dict[str, Release]:
    return _read(tx, problem, releases.c.run_id.in_(run_ids))


def has_departures(tx: Transaction, problem: Row) -> bool:
    """Whether the floor has done anything that the plan in force does not expect."""
    departed = releases.c.departed_at
    own = (releases.c.problem_key == problem["id"], departed.is_not(None), _since_plan(problem, departed))
    return bool(tx.value(select(exists().where(*own))))


def save(tx: Transaction, problem: Row, release: Release, departs: bool = False) -> None:
    """The caller has the problem `locked`."""
    own = (releases.c.problem_key == problem["id"]) & (releases.c.run_id == release.run_id)
    stored = tx.first(select(releases.c.settled_at).where(own))
    times = [release.start_time, release.end_time, *(each.at for each in release.confirmations)]
    values = {
        "body": release.model_dump(mode="json", exclude_defaults=True),
        "day": max((each.date().isoformat() for each in times if each), default=None),
        "settled_at": ((stored and stored["settled_at"]) or tx.now) if release.is_settled else None,
    } | ({"departed_at": tx.now} if departs else {})
    if stored:
        tx.run(releases.update().where(own).values(values))
    else:
        tx.run(releases.insert().values(problem_key=problem["id"], run_id=release.run_id, **values))


def remove(tx: Transaction, problem: Row, run_id: str) -> None:
    tx.run(releases.delete().filter_by(problem_key=problem["id"], run_id=run_id))


def on_top_of(tx: Transaction, problem: Row, version: Row) -> Row:
    """That version of the problem, with its released runs."""
    return Floor(version).with_releases(found.values()) if (found := live(tx, problem)) else version


def _save_changed(tx: Transaction, problem: Row, old: Iterable[Release], new: Iterable[Release]) -> None:
    for before, after in zip(old, new, strict=True):
        if before != after:
            save(tx, problem, after)


def follow(tx: Transaction, problem: Row, version: Row, renames: Renames) -> None:
    """Call this when `version` has been stored as the problem's latest."""
    if renames:
        old = list(_read(tx, problem).values())
        new = (renamed(run.model_dump(include={"machine", "item"}), renames) for run in old)
        _save_changed(
            tx, problem, old, (run.model_copy(update=own) for run, own in zip(old, new, strict=True))
        )
    # A start that is taken back brings back what was made since.
    start = version.get("calendar") and date.fromisoformat(version["calendar"]["start"][:10])
    if confirmed := [run for run in since(tx, problem, start or None).values() if run.confirmations]:
        before = renamed(problems.version_of(tx, problem, problem["version"] - 1)["problem"], renames)
        _save_changed(tx, problem, confirmed, after_update(confirmed, before, version))
