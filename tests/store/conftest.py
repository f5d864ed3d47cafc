import pytest
from lotwise.config.settings import Settings
from lotwise.store.database import Database
from lotwise.store.migrate import migrate


@pytest.fixture
def settings(tmp_path, postgres_or_none):
    # Nothing here opens the broker; the settings only require that one is named.
    database_url = postgres_or_none and postgres_or_none.new_database()
    return Settings(
        data_dir=tmp_path, database_url=database_url, broker_url=database_url and "redis://unused.invalid"
    )


@pytest.fixture
def empty_database(settings):
    database = Database(settings)
    yield database
    database.engine.dispose()


@pytest.fixture
def database(empty_database):
    migrate(empty_database)
    return empty_database
