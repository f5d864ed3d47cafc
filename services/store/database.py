"""Connections and transactions, the same for SQLite and Postgres."""

import logging
import sqlite3
import uuid
import zlib
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import psycopg
import pydantic_core
from sqlalchemy import URL, Connection, Engine, Executable, create_engine, event, exc, func, select
from sqlalchemy.engine import ExceptionContext

from ..config.settings import Settings
from ..errors import UnavailableError
from .postgres import ConnectionWithTimeout, postgres_engine, postgres_is_read_only, transaction_limits
from .write_history import WriteHistory

log = logging.getLogger(__name__)

Row = dict[str, Any]

_ENGINE_OPTIONS: dict[str, Any] = {
    "json_serializer": lambda value: pydantic_core.to_json(value, inf_nan_mode="null").decode(),
    "json_deserializer": pydantic_core.from_json,
    "hide_parameters": True,
    "pool_size": 8,
    "max_overflow": 8,
    "pool_timeout": 10,
}


def new_id() -> str:
    return uuid.uuid4().hex


class Transaction:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self.on_postgres = connection.dialect.name == "postgresql"

    @cached_property
    def now(self) -> datetime:
        """The database's clock, so that replicas need not agree on the time."""
        if not self.on_postgres:
            return datetime.now(UTC)
        moment: datetime = self.value(select(func.clock_timestamp()))
        return moment.astimezone(UTC)

    def lock(self, name: str) -> None:
        """Keep out other writers that ask for this name. SQLite has one writer anyway."""
        if self.on_postgres:
            self.value(select(func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))

    def detach_connection(self) -> ConnectionWithTimeout:
        """For long work on Postgres: its connection waits without limit, and is closed afterwards."""
        pooled = self.connection.connection
        driver = pooled.driver_connection
        assert isinstance(driver, ConnectionWithTimeout)
        driver.timeout_seconds = float("inf")
        if not driver.autocommit:
            driver.execute("SET LOCAL statement_timeout = 0")
        pooled.detach()
        return driver

    def run(self, statement: Executable, rows: list[Row] | None = None) -> int:
        """Returns the number of rows changed."""
        return self.connection.execute(statement, rows).rowcount

    def value(self, statement: Executable) -> Any:
        return self.connection.execute(statement).scalar()

    def values(self, statement: Executable) -> list[Any]:
        return list(self.connection.execute(statement).scalars())

    def all(self, statement: Executable, parameters: Row | None = None) -> list[Row]:
        result = self.connection.execute(statement, parameters)
        names = [str(name) for name in result.keys()]  # noqa: SIM118 (a result is no dict)
        return [dict(zip(names, row, strict=True)) for row in result.all()]

    def first(self, statement: Executable, parameters: Row | None = None) -> Row | None:
        return next(iter(self.all(statement, parameters)), None)


class Database:
    def __init__(self, settings: Settings) -> None:
        if settings.database_url:
            timeout_seconds = settings.database_timeout_seconds
            self.engine = postgres_engine(settings.database_url, timeout_seconds, **_ENGINE_OPTIONS)
        else:
            self.engine = _sqlite(settings)
        self._limits = transaction_limits(settings.database_timeout_seconds)
        self.writes = WriteHistory()
        event.listen(self.engine, "handle_error", _reconnect_if_read_only)

    def peeking(self) -> AbstractContextManager[Transaction]:
        """For reads without a transaction, which need not agree with each other. Saves two round trips."""
        return self._transaction(sqlite=None, postgres="AUTOCOMMIT")

    def reading(self) -> AbstractContextManager[Transaction]:
        """One consistent snapshot."""
        return self._transaction(sqlite="BEGIN", postgres="REPEATABLE READ")

    def writing(self) -> AbstractContextManager[Transaction]:
        # In SQLite, a read that turns into a write would ignore the busy timeout.
        return self._transaction(sqlite="BEGIN IMMEDIATE", postgres="READ COMMITTED")

    @contextmanager
    def _transaction(self, sqlite: str | None, postgres: str) -> Iterator[Transaction]:
        try:
            with self.engine.connect() as connection:
                if connection.dialect.name == "postgresql":
                    connection.execution_options(isolation_level=postgres)
                    if postgres != "AUTOCOMMIT":
                        connection.exec_driver_sql(self._limits)
                elif sqlite is not None:
                    connection.exec_driver_sql(sqlite)
                yield Transaction(connection)
                connection.commit()
        except (exc.DBAPIError, exc.TimeoutError) as error:
            transient = isinstance(error, exc.OperationalError | exc.InterfaceError | exc.TimeoutError)
            if not (transient or getattr(error, "connection_invalidated", False)):
                raise
            cause = getattr(error, "orig", error)
            log.warning("database unavailable", extra={"cause": str(cause)})
            if _is_read_only(cause) or _is_full(cause):
                self.writes.note_refusal()
                raise UnavailableError(
                    "The database is read-only or its disk is full; try again shortly."
                ) from error
            raise UnavailableError("The database cannot be reached; try again shortly.") from error


def _sqlite_code(error: BaseException) -> int:
    """The primary result code, which is the low byte of the extended one."""
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_OK) & 0xFF


def _is_read_only(error: BaseException) -> bool:
    return postgres_is_read_only(error) or _sqlite_code(error) == sqlite3.SQLITE_READONLY


def _is_full(error: BaseException) -> bool:
    # SQLite reports an exceeded quota as an I/O error.
    on_sqlite = _sqlite_code(error) in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR)
    return on_sqlite or isinstance(error, psycopg.errors.DiskFull)


def _reconnect_if_read_only(context: ExceptionContext) -> None:
    """Drops every pooled connection: each would stay on the demoted server, or keep its read-only mode."""
    if _is_read_only(context.original_exception):
        context.is_disconnect = True


def _sqlite(settings: Settings) -> Engine:
    settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
    engine = create_engine(
        URL.create("sqlite", database=str(settings.data_dir / "lotwise.db")),
        connect_args={"timeout": 10, "isolation_level": None},
        **_ENGINE_OPTIONS,
    )

    @event.listens_for(engine, "connect")
    def configure(connection: sqlite3.Connection, _: object) -> None:
        for pragma in ("journal_mode=WAL", "synchronous=FULL", "foreign_keys=ON"):
            connection.execute(f"PRAGMA {pragma}")

    return engine
