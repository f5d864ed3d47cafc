import os
from pathlib import Path

import pytest

from . import paint_works, relay
from .server import Odoo, UnavailableError
from .staff import Staff
from .stage import Stage

VERSIONS = (19, 14)
_PASSED = pytest.StashKey[bool]()


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    """So that a test that fails or is interrupted leaves its recording as it was."""
    yield
    item.stash[_PASSED] = True


@pytest.fixture(scope="session")
def real_odoo():
    """Starts a version when it is first asked for."""
    servers = {}

    def of(version):
        if version not in servers:
            try:
                servers[version] = Odoo(version).__enter__()
            except UnavailableError as error:
                servers[version] = error
        if isinstance(servers[version], UnavailableError):
            pytest.skip(str(servers[version]))
        return servers[version]

    yield of
    for server in servers.values():
        if isinstance(server, Odoo):
            server.__exit__()


def _live(server, folder):
    template = server.template(Path(paint_works.__file__), lambda name: paint_works.fill(server, name))
    database = server.copy_of(template)
    for login in ("planner", "storekeeper", "foreman"):
        server.new_key(database, login)
    staff = Staff(server, database, paint_works.COMPANY)
    memory = {"database": database, "monday": paint_works.next_monday(staff).isoformat()}
    with relay.Relay(relay.forwarding(server.url)) as between:
        yield Stage(server.version, between, folder, memory, staff, server)


def _real(version):
    return pytest.param((version, True), marks=pytest.mark.odoo, id=f"real-{version}")


@pytest.fixture(params=map(_real, VERSIONS))
def live(request, real_odoo, tmp_path):
    yield from _live(real_odoo(request.param[0]), tmp_path)


@pytest.fixture(
    params=[*(pytest.param((each, False), id=f"recorded-{each}") for each in VERSIONS), *map(_real, VERSIONS)]
)
def stage(request, real_odoo, tmp_path):
    """For a test that runs on the real ones, and on its recordings of them."""
    version, is_real = request.param
    name = f"{request.node.get_closest_marker('recording').args[0]}-{version}"
    if not is_real:
        recording = relay.load(name)
        with relay.Relay(relay.replaying(recording["calls"])) as between:
            yield Stage(version, between, tmp_path, recording["memory"])
        assert len(between.calls) == len(recording["calls"])
        return
    for stage in _live(real_odoo(version), tmp_path):
        yield stage
    if os.environ.get("LOTWISE_ODOO_RECORD") and request.node.stash.get(_PASSED, False):
        relay.save(name, {"memory": stage.memory, "calls": stage.relay.calls[: stage.recorded_calls]})
