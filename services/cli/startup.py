"""Reading the settings and opening the database, with errors that an operator can act on."""

import time
from typing import TYPE_CHECKING

import click
from pydantic import ValidationError

from ..config.settings import Settings
from ..errors import UnavailableError

if TYPE_CHECKING:
    from ..store.database import Database


def read_settings() -> Settings:
    try:
        return Settings()
    except ValidationError as error:
        lines = [
            "".join(f"LOTWISE_{name}: ".upper() for name in each["loc"][:1])
            + each["msg"].removeprefix("Value error, ")
            for each in error.errors()
        ]
        raise click.UsageError("\n".join(lines)) from None


def open_database(settings: Settings, retry_seconds: float = 0) -> "Database":
    """Opens the database and migrates it to this release's format, retrying while it cannot be reached."""
    from ..store.database import Database
    from ..store.migrate import migrate

    try:
        database = Database(settings)
    except OSError as error:
        raise click.ClickException(f"Cannot use LOTWISE_DATA_DIR: {error}") from None
    deadline = time.monotonic() + retry_seconds
    while True:
        try:
            migrate(database)
            return database
        except UnavailableError as error:
            if time.monotonic() >= deadline:
                cause = getattr(error.__cause__, "orig", error)
                raise click.ClickException(f"Cannot open the database: {cause}") from None
            time.sleep(1)
