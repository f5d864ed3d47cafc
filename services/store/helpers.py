"""The further workers of a run that asks for several, and the messages between them and its lead.

The lead is the worker that holds the run's lease. A helper belongs to one attempt of it, writes nothing but
its own lease and messages, and may vanish at any moment.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from datetime import timedelta

from sqlalchemy import ColumnElement, Select, bindparam, exists, func, select

from .database import Row, Transaction, new_id
from .tables import LONG, QUEUED, RUNNING, helper_messages, helpers, runs

TASK, ANSWER = "task", "answer"

# By then a free slot would have taken the run.
_WAIT_BEFORE_GIVING_WAY = timedelta(seconds=1)


@dataclass(frozen=True)
class Place:
    """A helper's place in a run."""

    helper_id: str
    run_id: str
    seconds: float


def _vacancies(tx: Transaction, max_attempts: int) -> Select[*tuple[object, ...]]:
    """The running runs that lack helpers, and how many. Lost helpers are replaced, but not without end."""

    def count(which: ColumnElement[bool]) -> ColumnElement[int]:
        return select(func.count()).where(helpers.c.run_id == runs.c.id, which).scalar_subquery()

    live = helpers.c.lease_expires_at >= tx.now
    lacking = runs.c.workers - 1 - count(live)
    return select(runs.c.id, runs.c.token, lacking.label("lacking")).where(
        runs.c.status == RUNNING,
        runs.c.workers > 1,
        ~runs.c.cancel_requested,
        lacking > 0,
        count(~live) < max_attempts * (runs.c.workers - 1),
    )


def vacancies(tx: Transaction, max_attempts: int) -> list[str]:
    """A run's id for each helper that it lacks."""
    return [run["id"] for run in tx.all(_vacancies(tx, max_attempts)) for _ in range(run["lacking"])]


def join(tx: Transaction, worker: str, seconds: float, max_attempts: int) -> Place | None:
    """Become a helper of the run that has the fewest."""
    open_runs = _vacancies(tx, max_attempts)
    for run in tx.all(open_runs.order_by(runs.c.workers - open_runs.selected_columns.lacking)):
        # Counted again under the run's lock, since another worker may have joined meanwhile.
        tx.run(select(runs.c.id).where(runs.c.id == run["id"]).with_for_update())
        if still_open := tx.first(open_runs.where(runs.c.id == run["id"])):
            return _take_place(tx, still_open, worker, seconds)
    return None


def _take_place(tx: Transaction, run: Row, worker: str, seconds: float) -> Place:
    place = Place(new_id(), run["id"], seconds)
    tx.run(
        helpers.insert().values(
            id=place.helper_id,
            run_id=run["id"],
            token=run["token"],
            worker=worker,
            lease_expires_at=tx.now + timedelta(seconds=seconds),
        )
    )
    tx.run(helper_messages.insert(), [{"helper_id": place.helper_id, "way": way} for way in (TASK, ANSWER)])
    return place


def stay(tx: Transaction, place: Place) -> bool:
    """Renews a helper's lease. False if its attempt is over, or it has given its slot to a waiting run."""
    waiting = exists().where(
        runs.c.status == QUEUED, runs.c.lane == LONG, runs.c.created_at < tx.now - _WAIT_BEFORE_GIVING_WAY
    )
    # A crash or a failover of Postgres empties the table of messages.
    is_mute = ~exists().where(helper_messages.c.helper_id == place.helper_id)
    if tx.value(select(waiting | is_mute)):
        leave(tx, place)
    own = helpers.update().where(helpers.c.id == place.helper_id)
    return bool(tx.run(own.values(lease_expires_at=tx.now + timedelta(seconds=place.seconds))))


def leave(tx: Transaction, place: Place) -> None:
    tx.run(helpers.delete().where(helpers.c.id == place.helper_id))


def lose(tx: Transaction, worker: str) -> None:
    """Frees the place of a worker that is known to be dead, without waiting for its lease."""
    gone = tx.now - timedelta(seconds=1)
    tx.run(helpers.update().where(helpers.c.worker == worker).values(lease_expires_at=gone))


def dismiss(tx: Transaction, run: Row) -> None:
    """At the end of an attempt."""
    if run["workers"] > 1:
        tx.run(helpers.delete().where(helpers.c.run_id == run["id"]))


_WRITE = helper_messages.update().where(
    helper_messages.c.helper_id == bindparam("helper"), helper_messages.c.way == bindparam("direction")
)
_UNREAD = select(helper_messages).where(
    helper_messages.c.way == bindparam("way"),
    helper_messages.c.stamp.not_in(bindparam("read", expanding=True)),
    helper_messages.c.stamp.is_not(None),
)
_TO_HELPER = _UNREAD.where(helper_messages.c.helper_id == bindparam("reader"))
_TO_LEAD = _UNREAD.join(helpers).where(helpers.c.token == bindparam("reader"))


def write(tx: Transaction, way: str, messages: Mapping[str, bytes]) -> None:
    """A message to or from a helper that has gone is dropped."""
    rows = [
        {"helper": helper_id, "direction": way, "stamp": new_id(), "body": body}
        for helper_id, body in messages.items()
    ]
    tx.run(_WRITE, rows)


def unread(tx: Transaction, way: str, reader: str, read: Collection[str]) -> list[Row]:
    """The tasks for the helper `reader`, or the answers for the lead whose token that is, but for those with
    the stamps `read`."""
    return tx.all(_TO_HELPER if way == TASK else _TO_LEAD, {"way": way, "reader": reader, "read": list(read)})
