"""What a service with many tenants and workers needs. Only adds: no stored value changes."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def _what_ifs() -> None:
    op.add_column("what_ifs", sa.Column("problem_id", sa.Text()))
    op.add_column("what_ifs", sa.Column("problem_version", sa.Integer()))
    op.create_table(
        "bases",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("body", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("id", name="pk_bases"),
    )
    op.create_table(
        "run_bases",
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("base_id", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("run_id", name="pk_run_bases"),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_run_bases_run_id", ondelete="CASCADE"),
        sa.ForeignKeyConstraint(["base_id"], ["bases.id"], name="fk_run_bases_base_id"),
    )
    op.create_index("ix_run_bases_base_id", "run_bases", ["base_id"])


def _helpers() -> None:
    op.add_column("runs", sa.Column("workers", sa.Integer(), nullable=False, server_default="1"))
    op.create_table(
        "helpers",
        sa.Column("id", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("token", sa.Text(), nullable=False),
        sa.Column("worker", sa.Text(), nullable=False),
        sa.Column("lease_expires_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(["run_id"], ["runs.id"], name="fk_helpers_run_id", ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("id", name="pk_helpers"),
    )
    op.create_index("ix_helpers_run_id", "helpers", ["run_id"])
    op.create_table(
        "helper_messages",
        sa.Column("helper_id", sa.Text(), nullable=False),
        sa.Column("way", sa.Text(), nullable=False),
        sa.Column("stamp", sa.Text(), nullable=True),
        sa.Column("body", sa.LargeBinary(), nullable=True),
        sa.ForeignKeyConstraint(
            ["helper_id"], ["helpers.id"], name="fk_helper_messages_helper_id", ondelete="CASCADE"
        ),
        sa.PrimaryKeyConstraint("helper_id", "way", name="pk_helper_messages"),
    )
    if op.get_bind().dialect.name == "postgresql":
        # Messages are many and may be lost, so they skip the write-ahead log, and compression.
        op.execute("ALTER TABLE helper_messages SET UNLOGGED, ALTER COLUMN body SET STORAGE EXTERNAL")


def upgrade() -> None:
    _what_ifs()
    op.add_column("problem_versions", sa.Column("start", sa.JSON()))
    _helpers()
    op.create_index("ix_runs_tenant_lane_started_at", "runs", ["tenant", "lane", "started_at"])
    op.add_column("api_keys", sa.Column("read_only", sa.Boolean(), nullable=False, server_default=sa.false()))
    op.create_table(
        "workers",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("seen_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("slots", sa.Integer(), nullable=False),
        sa.Column("healthy", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("name", name="pk_workers"),
    )
