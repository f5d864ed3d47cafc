"""Brings the database to this release's format. Every process does so as it starts."""

from pathlib import Path

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory

from ..errors import ConflictError
from .database import Database, Transaction


def alembic_config() -> Config:
    config = Config()
    config.set_main_option("script_location", str(Path(__file__).parent / "migrations").replace("%", "%%"))
    return config


def _format(tx: Transaction) -> str | None:
    return MigrationContext.configure(tx.connection).get_current_revision()


def migrate(database: Database) -> None:
    config = alembic_config()
    scripts = ScriptDirectory.from_config(config)
    known = {script.revision for script in scripts.walk_revisions()}
    with database.reading() as tx:
        # Nothing to write, so a process can start on a read-only database and serve reads.
        if _format(tx) == scripts.get_current_head():
            return
    with database.writing() as tx:
        if tx.on_postgres:
            tx.detach_connection()
        tx.lock("migrations")
        found = _format(tx)
        if found is not None and found not in known:
            raise ConflictError(f"The database has format {found}, from a later Lotwise; upgrade this one.")
        config.attributes["connection"] = tx.connection
        command.upgrade(config, "head")
