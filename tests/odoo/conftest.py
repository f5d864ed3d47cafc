import os

import pytest

from . import relay
from .server import Odoo, UnavailableError
from .stage import Stage, live_stage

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


def _real(version):
    return pytest.param((version, True), marks=pytest.mark.odoo, id=f"real-{version}")


@pytest.fixture(params=map(_real, VERSIONS))
def live(request, real_odoo, tmp_path):
    with live_stage(real_odoo(request.param[0]), tmp_path) as stage:
        yield stage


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
    with live_stage(real_odoo(version), tmp_path) as stage:
        yield stage
    if os.environ.get("LOTWISE_ODOO_RECORD") and request.node.stash.get(_PASSED, False):
        relay.save(name, {"memory": stage.memory, "calls": stage.relay.calls})
