"""Connections to Postgres that give up on a server which has gone, or has stopped answering."""

import contextlib
import time
from typing import Any, TypeVar

import psycopg
from psycopg.abc import PQGen
from sqlalchemy import Engine, create_engine, event, make_url

T = TypeVar("T")

_DEFAULTS = {
    "connect_timeout": 3,
    "tcp_user_timeout": 10_000,
    "keepalives_idle": 10,
    "keepalives_interval": 3,
    "client_encoding": "utf8",
}

_CANCEL_SECONDS = 1


def transaction_limits(timeout_seconds: float) -> str:
    """A client that is frozen, dead or cut off must not keep a row locked.

    Set for each transaction, since behind a pooler the next one may get another session.
    """
    return (
        "SET LOCAL idle_in_transaction_session_timeout = '10s'; "
        f"SET LOCAL statement_timeout = {round(1000 * timeout_seconds)}"
    )


class ConnectionWithTimeout(psycopg.Connection[Any]):
    """Gives up on a frozen server, which trips no TCP timeout: its operating system still takes packets."""

    timeout_seconds = float("inf")

    def wait(self, gen: PQGen[T], *args: Any, **kwargs: Any) -> T:
        return super().wait(self._with_timeout(gen), *args, **kwargs)

    def _with_timeout(self, exchange: PQGen[T]) -> PQGen[T]:
        heard = time.monotonic()
        try:
            wanted = next(exchange)
            while True:
                ready = yield wanted
                if ready:
                    heard = time.monotonic()
                elif time.monotonic() - heard > self.timeout_seconds:
                    # A server that is only busy does not notice a closed connection, and would go on.
                    with contextlib.suppress(psycopg.Error):
                        self.cancel_safe(timeout=_CANCEL_SECONDS)
                    self.close()
                    raise psycopg.OperationalError(f"no answer within {self.timeout_seconds:g} s")
                wanted = exchange.send(ready)
        except StopIteration as end:
            answer: T = end.value
            return answer


def postgres_is_read_only(error: BaseException) -> bool:
    # A standby refuses even to read an unlogged table. The function tells that, in whatever language.
    if isinstance(error, psycopg.errors.FeatureNotSupported):
        return error.diag.source_function == "get_relation_info"
    return isinstance(error, psycopg.errors.ReadOnlySqlTransaction)


def _connect_to_primary(*args: Any, **kwargs: Any) -> ConnectionWithTimeout:
    """Of several hosts, takes the one that accepts writes. While none does, any will do for reading."""
    if "," in kwargs.get("host", "") and "target_session_attrs" not in kwargs:
        with contextlib.suppress(psycopg.OperationalError):
            return ConnectionWithTimeout.connect(*args, target_session_attrs="read-write", **kwargs)
    return ConnectionWithTimeout.connect(*args, **kwargs)


def postgres_engine(address: str, timeout_seconds: float, **options: Any) -> Engine:
    url = make_url(address).set(drivername="postgresql+psycopg")
    unset = {name: value for name, value in _DEFAULTS.items() if name not in url.query}
    engine = create_engine(url, connect_args=unset, pool_pre_ping=True, **options)

    @event.listens_for(engine, "do_connect")
    def connect(_: object, __: object, args: Any, kwargs: Any) -> ConnectionWithTimeout:
        # A pooler would prepare a statement in one session, and execute it in another.
        connection = _connect_to_primary(*args, prepare_threshold=None, **kwargs)
        connection.timeout_seconds = timeout_seconds
        return connection

    return engine
