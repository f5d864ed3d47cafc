"""A statement that the client has given up on must not go on in Postgres."""

import psycopg
import pytest
from lotwise.config.settings import Settings
from lotwise.errors import UnavailableError
from lotwise.store.database import Database
from sqlalchemy import text

from tests.stack.processes import eventually


@pytest.fixture
def url(postgres):
    return postgres.new_database()


@pytest.fixture
def impatient(url):
    database = Database(
        Settings(database_url=url, broker_url="redis://unused.invalid", database_timeout_seconds=1)
    )
    yield database
    database.engine.dispose()


@pytest.mark.parametrize("way", ["writing", "peeking"])
def test_a_statement_ends_and_frees_its_lock_when_the_client_gives_up(impatient, url, way):
    with pytest.raises(UnavailableError), getattr(impatient, way)() as tx:
        tx.run(text("SELECT pg_advisory_xact_lock(7), pg_sleep(3600)"))
    with psycopg.connect(url, autocommit=True) as other:
        eventually(lambda: other.execute("SELECT pg_try_advisory_xact_lock(7)").fetchone()[0])


def test_the_server_keeps_the_limit_itself_but_not_for_long_work(impatient):
    with impatient.writing() as tx:
        assert tx.value(text("SHOW statement_timeout")) == "1s"
        tx.detach_connection()
        assert tx.value(text("SHOW statement_timeout")) == "0"
