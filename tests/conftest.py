import gc
import os
import signal

import pytest
from hypothesis import HealthCheck, settings

# The tests fill the cores themselves, and idle BLAS threads spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# So that a stopped test run still ends the servers that it started.
signal.signal(signal.SIGTERM, signal.default_int_handler)

# Seeded, and patient with a first example that compiles a kernel.
settings.register_profile(
    "lotwise",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("lotwise")


@pytest.fixture(scope="session")
def postgres():
    from tests.stack.servers import Postgres

    server = Postgres().start()
    yield server
    server.close()


@pytest.fixture(scope="session", params=["embedded", "distributed"])
def postgres_or_none(request):
    return request.getfixturevalue("postgres") if request.param == "distributed" else None


# These start a service for each way to run. The embedded one also serves tests/user/ and tests/store/.
_ON_BOTH_WAYS = (
    "tests/service/",
    "tests/delivery/test_clients.py",
    "tests/faults/test_several_workers.py",
)
# Each of these goes to one process, which then starts its servers once. Being long, they go first.
_GROUPS = {"user": "user", "service": "service", "faults": "faults", "store": "faults"}


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    def group_of(item):
        return _GROUPS.get(item.nodeid.split("/")[1])

    items.sort(key=lambda item: group_of(item) is None)
    for item in items:
        item.add_marker(pytest.mark.xdist_group(group_of(item) or item.location[0]))
        way = item.callspec.params.get("postgres_or_none") if hasattr(item, "callspec") else None
        if way == "embedded" and item.nodeid.startswith(_ON_BOTH_WAYS):
            item.add_marker(pytest.mark.exhaustive)


def pytest_collection(session):
    gc.disable()


def pytest_collection_finish(session):
    """The collector would scan all that has been imported, again and again."""
    gc.freeze()
    gc.enable()
