"""The tables. A change here needs a migration; a test compares the two."""

from datetime import UTC, datetime
from typing import Any

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    TypeDecorator,
    UniqueConstraint,
    false,
)

QUEUED, RUNNING, SUCCEEDED, FAILED, CANCELLED = "queued", "running", "succeeded", "failed", "cancelled"
UNENDED = (QUEUED, RUNNING)
# A lane is one of the two queues. Runs with a small budget have their own, so as not to wait for long ones.
SHORT, LONG = LANES = ("short", "long")


class Moment(TypeDecorator[datetime]):
    """An aware datetime, kept in UTC, since SQLite drops the zone."""

    impl = DateTime(timezone=True)
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and value.astimezone(UTC)

    def process_result_value(self, value: datetime | None, dialect: Any) -> datetime | None:
        return value and (value.astimezone(UTC) if value.tzinfo else value.replace(tzinfo=UTC))


# JSON rather than JSONB, which would reorder the caller's items.
Document = JSON(none_as_null=True)

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def _owned() -> list[Column[Any]]:
    return [
        Column("id", Text, primary_key=True),
        Column("tenant", Text, nullable=False),
        Column("created_at", Moment, nullable=False),
    ]


def _part_of(name: str, parent: str, **options: Any) -> Column[str]:
    return Column(name, Text, ForeignKey(parent, ondelete="CASCADE"), nullable=False, **options)


runs = Table(
    "runs",
    metadata,
    *_owned(),
    Column("name", Text),
    Column("kind", Text, nullable=False),
    Column("algorithm", Text, nullable=False),
    Column("seed", BigInteger, nullable=False),
    Column("version", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("lane", Text, nullable=False),
    Column("started_at", Moment),
    Column("finished_at", Moment),
    Column("attempts", Integer, nullable=False),
    Column("crashes", Integer, nullable=False),
    Column("worker", Text),
    Column("token", Text),
    Column("lease_expires_at", Moment),
    Column("cancel_requested", Boolean, nullable=False),
    Column("progress", Document),
    Column("error", Document),
    Column("outcome", Text),
    Column("objective_value", Double),
    Column("idempotency_key", Text),
    Column("fingerprint", Text),
    Column("problem_id", Text),
    Column("problem_version", Integer),
    Column("min_gain", Double),
    Column("schedule_id", Text),
    Column("scheduled_for", Moment),
    Column("workers", Integer, nullable=False, server_default="1"),
    # The version whose ids its request and result have, if a rename has changed them.
    Column("renamed_at_version", Integer),
    UniqueConstraint("tenant", "idempotency_key"),
    UniqueConstraint("schedule_id", "scheduled_for"),
    Index(None, "status", "lane", "created_at"),
    Index(None, "finished_at"),
    Index(None, "tenant", "lane", "started_at"),
    Index(None, "tenant", "created_at", "id"),
    *(
        Index(None, "tenant", column, "created_at", "id")
        for column in ("status", "kind", "algorithm", "name", "problem_id")
    ),
)

# The large parts of a run have their own table, so that listing runs and renewing a lease stay cheap.
REQUEST, BEST_SOLUTION, RESULT = "request", "best_solution", "result"
# A mark on a run whose end no webhook is to report.
UNANNOUNCED = "unannounced"
# The problem's fields that hold a run's own pins, or the order that it promises. They are stored with the
# problem if the run goes in force.
PINS = "pins"
# Of a promise: the stored problem, and the version, of which it was asked.
ASKED_OF = "asked_of"
run_documents = Table(
    "run_documents",
    metadata,
    _part_of("run_id", "runs.id", primary_key=True),
    Column("role", Text, primary_key=True),
    Column("body", Document, nullable=False),
)

# The runs of a large what-if share one request, their base. Each one's own holds only what differs from it.
bases = Table(
    "bases",
    metadata,
    Column("id", Text, primary_key=True),
    Column("body", Document, nullable=False),
)

run_bases = Table(
    "run_bases",
    metadata,
    _part_of("run_id", "runs.id", primary_key=True),
    Column("base_id", Text, ForeignKey("bases.id"), nullable=False, index=True),
)

trace_points = Table(
    "trace_points",
    metadata,
    _part_of("run_id", "runs.id", primary_key=True),
    Column("position", Integer, primary_key=True),
    Column("point", Document, nullable=False),
)

# The further workers of a running run. `token` is that of the attempt which they help.
helpers = Table(
    "helpers",
    metadata,
    Column("id", Text, primary_key=True),
    _part_of("run_id", "runs.id", index=True),
    Column("token", Text, nullable=False),
    Column("worker", Text, nullable=False),
    Column("lease_expires_at", Moment, nullable=False),
)

# The last message each way between a helper and its lead. `stamp` is new with each.
helper_messages = Table(
    "helper_messages",
    metadata,
    _part_of("helper_id", "helpers.id", primary_key=True),
    Column("way", Text, primary_key=True),
    Column("stamp", Text),
    Column("body", LargeBinary),
)

api_keys = Table(
    "api_keys",
    metadata,
    *_owned(),
    Column("name", Text),
    Column("digest", Text, nullable=False, unique=True),
    Column("operator", Boolean, nullable=False),
    Column("revoked_at", Moment),
    Column("read_only", Boolean, nullable=False, server_default=false()),
)

# Each worker keeps its own row fresh.
workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("seen_at", Moment, nullable=False),
    Column("slots", Integer, nullable=False),
    Column("healthy", Boolean, nullable=False),
)

# `id` is ours; `name` is the id that the caller chose, unique within a tenant.
problems = Table(
    "problems",
    metadata,
    *_owned(),
    Column("name", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("version", Integer, nullable=False),
    Column("current_run_id", Text, ForeignKey("runs.id"), index=True),
    # The last version that changed more than names.
    Column("data_version", Integer, nullable=False, server_default="1"),
    Column("mapping", Document),
    UniqueConstraint("tenant", "name"),
)

# A name's versions count on after its problem is deleted, so that no ETag comes twice.
deleted_problems = Table(
    "deleted_problems",
    metadata,
    Column("tenant", Text, primary_key=True),
    Column("name", Text, primary_key=True),
    Column("version", Integer, nullable=False),
)

problem_versions = Table(
    "problem_versions",
    metadata,
    _part_of("problem_key", "problems.id", primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("created_at", Moment, nullable=False),
    Column("problem", Document, nullable=False),
    Column("start", Document),
    Column("made_by", Text),
    # From the ids of the version before.
    Column("renames", Document),
)

# The problem as the ERP last gave it, without the planner's edits, in the ids of `version`. `aliases` lead
# from the ERP's ids to those.
erp_data = Table(
    "erp_data",
    metadata,
    _part_of("problem_key", "problems.id", primary_key=True),
    Column("version", Integer, primary_key=True),
    Column("problem", Document, nullable=False),
    Column("aliases", Document, nullable=False),
)

# A run of a production plan that the floor has, with its confirmations. `day`: the last on which anything
# happens to it. `departed_at`: when it last came to differ from the plan. `settled_at`: since when it is done
# and in the stocks.
releases = Table(
    "releases",
    metadata,
    _part_of("problem_key", "problems.id", primary_key=True),
    Column("run_id", Text, primary_key=True),
    Column("body", Document, nullable=False),
    Column("day", Text),
    Column("departed_at", Moment),
    Column("settled_at", Moment),
)

schedules = Table(
    "schedules",
    metadata,
    *_owned(),
    _part_of("problem_key", "problems.id", index=True),
    Column("definition", Document, nullable=False),
    Column("next_run_at", Moment, index=True),
    Column("last_fired_for", Moment),
    Column("last_run_id", Text),
    Column("last_error", Text),
)

webhooks = Table(
    "webhooks",
    metadata,
    *_owned(),
    Column("url", Text, nullable=False),
    Column("secret", Text, nullable=False),
    Column("disabled_at", Moment),
    Column("paused_until", Moment),
    Index(None, "tenant"),
)

deliveries = Table(
    "deliveries",
    metadata,
    *_owned(),
    _part_of("webhook_id", "webhooks.id"),
    Column("run_id", Text, nullable=False),
    Column("payload", Text, nullable=False),
    Column("status", Text, nullable=False),
    Column("attempts", Document, nullable=False),
    Column("next_attempt_at", Moment, index=True),
    Index(None, "webhook_id", "created_at", "id"),
)

what_ifs = Table(
    "what_ifs",
    metadata,
    *_owned(),
    Column("name", Text),
    Column("scenarios", Document, nullable=False),
    Column("idempotency_key", Text),
    Column("fingerprint", Text),
    Column("problem_id", Text),
    Column("problem_version", Integer),
    UniqueConstraint("tenant", "idempotency_key"),
    Index(None, "tenant", "created_at", "id"),
)
