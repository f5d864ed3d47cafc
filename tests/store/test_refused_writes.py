"""A database that answers but takes no writes is an outage, which ends by itself."""

import contextlib
import os
import pwd
import tempfile
import threading
from pathlib import Path

import psycopg
import pytest
from lotwise.cli.startup import open_database
from lotwise.config.settings import Settings
from lotwise.errors import UnavailableError
from lotwise.store import keys, tables, write_history
from lotwise.store.database import Database
from lotwise.upkeep.write_probe import probe
from sqlalchemy import select, text

from tests.stack.servers import Postgres


def write(database, name="key"):
    with database.writing() as tx:
        keys.create(tx, "tenant", name)


def stored(database):
    with database.reading() as tx:
        return len(keys.every(tx))


def assert_only_reads(database, keys_stored, name="key"):
    with pytest.raises(UnavailableError, match="read-only or its disk is full"):
        write(database, name)
    assert database.writes.refused
    assert stored(database) == keys_stored


def on_postgres(url):
    return Settings(database_url=url, broker_url="redis://unused.invalid")


def test_connections_leave_a_demoted_server_for_the_promoted_one():
    with contextlib.closing(Postgres().start()) as old:
        name = old.new_database("lotwise").rpartition("/")[2]
        with contextlib.closing(Postgres(primary=old).start()) as new:
            hosts = "&".join(f"host=127.0.0.1:{server.port}" for server in (old, new))
            database = open_database(on_postgres(f"postgresql://{old.user}:{old.password}@/{name}?{hosts}"))
            with database.reading(), database.reading(), database.reading():
                write(database)  # Four connections are in the pool now.
            standby = Database(on_postgres(new.url(name)))
            new.catch_up_with(old)
            assert_only_reads(standby, 1)
            with pytest.raises(UnavailableError), standby.peeking() as tx:
                tx.all(select(tables.helper_messages))  # Unlogged.
            standby.engine.dispose()
            with old.read_only():
                assert_only_reads(database, 1)
                new.catch_up_with(old)
                new.promote()
                # The connection that read from the old server is refused once more.
                for _ in range(5):
                    with contextlib.suppress(UnavailableError):
                        write(database)
            database.engine.dispose()
            with psycopg.connect(new.url(name)) as connection:
                assert connection.execute("SELECT count(*) FROM api_keys").fetchone() == (5,)


def test_a_start_waits_only_if_it_must_migrate(postgres):
    settings = on_postgres(postgres.new_database())
    alter = f'ALTER DATABASE "{settings.database_url.rpartition("/")[2]}" SET default_transaction_read_only'
    postgres.execute(f"{alter} = on")
    lifting = threading.Timer(0.5, postgres.execute, [f"{alter} = off"])
    lifting.start()
    database = open_database(settings, retry_seconds=60)
    write(database)
    database.engine.dispose()
    postgres.execute(f"{alter} = on")
    database = open_database(settings)
    assert_only_reads(database, 1)
    database.engine.dispose()


def test_a_transaction_limits_its_idle_time(postgres):
    database = Database(on_postgres(postgres.url()))
    with database.writing() as tx:
        assert tx.value(text("SHOW idle_in_transaction_session_timeout")) == "10s"
    database.engine.dispose()


def test_a_full_sqlite_file(tmp_path):
    database = open_database(Settings(data_dir=tmp_path, database_url=None, broker_url=None))
    # The limit holds for one connection, and the pool has only that one.
    with database.peeking() as tx:
        tx.value(text("PRAGMA max_page_count = 1"))
    assert_only_reads(database, 0, name="x" * 100_000)
    with database.peeking() as tx:
        tx.value(text("PRAGMA max_page_count = 100000"))
    write(database, name="x" * 100_000)


@contextlib.contextmanager
def bound_by_permissions():
    """Root may write to any file."""
    user = os.geteuid()
    os.seteuid(user or pwd.getpwnam("nobody").pw_uid)
    try:
        yield
    finally:
        os.seteuid(user)


def test_a_read_only_sqlite_file():
    with tempfile.TemporaryDirectory() as folder:
        database = open_database(Settings(data_dir=folder, database_url=None, broker_url=None))
        write(database)
        database.engine.dispose()
        Path(folder).chmod(0o777)
        Path(folder, "lotwise.db").chmod(0o444)
        with bound_by_permissions():
            assert_only_reads(database, 1)
        for file in Path(folder).iterdir():
            file.chmod(0o666)
        with bound_by_permissions():
            probe(database)
            write(database)
        database.engine.dispose()


def test_leases_count_only_after_two_seconds_of_passing_writes(monkeypatch):
    history, clock = write_history.WriteHistory(), [0]
    monkeypatch.setattr(write_history, "monotonic", lambda: clock[0])

    def steady_after(seconds, passed=True):
        clock[0] += seconds
        history.note_probe(passed)
        return history.steady

    assert [steady_after(1) for _ in range(3)] == [False, False, True]
    assert [steady_after(1, passed=False), *(steady_after(1) for _ in range(3))] == [False] * 3 + [True]
    history.note_refusal()
    assert [steady_after(1) for _ in range(3)] == [False, False, True]
    assert not history.refused
    clock[0] += 10  # A probe hangs on a frozen server, and then passes.
    assert [history.steady, steady_after(0)] == [False, False]
