"""What a plant that changes every day needs. Only adds: no stored value changes."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def _versions() -> None:
    op.add_column("problems", sa.Column("data_version", sa.Integer(), nullable=False, server_default="1"))
    op.execute("UPDATE problems SET data_version = version")
    op.add_column("problem_versions", sa.Column("made_by", sa.Text()))
    op.add_column("problem_versions", sa.Column("renames", sa.JSON()))
    op.add_column("runs", sa.Column("renamed_at_version", sa.Integer()))
    op.create_table(
        "deleted_problems",
        sa.Column("tenant", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("tenant", "name", name="pk_deleted_problems"),
    )
    # Of a problem that was deleted earlier, only its runs still tell how far its versions went.
    op.execute(
        "INSERT INTO deleted_problems SELECT tenant, problem_id, MAX(problem_version) FROM runs "
        "WHERE problem_id IS NOT NULL AND NOT EXISTS "
        "(SELECT 1 FROM problems WHERE problems.tenant = runs.tenant AND problems.name = runs.problem_id) "
        "GROUP BY tenant, problem_id"
    )


def _imports() -> None:
    op.add_column("problems", sa.Column("mapping", sa.JSON()))
    op.create_table(
        "erp_data",
        sa.Column("problem_key", sa.Text(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("problem", sa.JSON(), nullable=False),
        sa.Column("aliases", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("problem_key", "version", name="pk_erp_data"),
        sa.ForeignKeyConstraint(
            ["problem_key"], ["problems.id"], name="fk_erp_data_problem_key", ondelete="CASCADE"
        ),
    )


def upgrade() -> None:
    _versions()
    _imports()
    op.add_column("webhooks", sa.Column("disabled_at", sa.DateTime(timezone=True)))
    op.add_column("webhooks", sa.Column("paused_until", sa.DateTime(timezone=True)))
