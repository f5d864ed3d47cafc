"""The runs that a plant has released to its shop floor. Only adds: no stored value changes."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "releases",
        sa.Column("problem_key", sa.Text(), nullable=False),
        sa.Column("run_id", sa.Text(), nullable=False),
        sa.Column("body", sa.JSON(), nullable=False),
        sa.Column("day", sa.Text()),
        sa.Column("departed_at", sa.DateTime(timezone=True)),
        sa.Column("settled_at", sa.DateTime(timezone=True)),
        sa.PrimaryKeyConstraint("problem_key", "run_id", name="pk_releases"),
        sa.ForeignKeyConstraint(
            ["problem_key"], ["problems.id"], name="fk_releases_problem_key", ondelete="CASCADE"
        ),
    )
