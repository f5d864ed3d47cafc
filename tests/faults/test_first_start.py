"""A worker whose cache lacks some models."""

import fcntl
import shutil

from lotmodels.catalog import KINDS
from lotmodels.core.kernels import compiled_mark
from tests.stack.processes import clean_environment
from tests.stack.requests import example, lasting, tiny
from tests.stack.service import Lotwise

# Stands in for a long compilation: `flow` is held up for as long as the test keeps a file locked.
SLOW_FLOW = """
import fcntl, sys

class Gate:
    def find_spec(self, name, *_):
        if name == "lotmodels.flow.precompile":
            with open({lock!r}) as lock:
                fcntl.flock(lock, fcntl.LOCK_SH)

sys.meta_path.insert(0, Gate())
"""


def test_a_run_waits_only_for_its_own_model(tmp_path, postgres_or_none):
    for model in filter(lambda model: compiled_mark(model).parent.exists(), ("core", *KINDS)):
        folder = compiled_mark(model).parent
        shutil.copytree(folder, tmp_path / "cache" / folder.name)
    mark = tmp_path / "cache" / compiled_mark("flow").parent.name / "complete"
    mark.unlink(missing_ok=True)
    (tmp_path / "sitecustomize.py").write_text(SLOW_FLOW.format(lock=str(tmp_path / "lock")))
    environment = clean_environment(LOTWISE_CACHE_DIR=str(tmp_path / "cache"), PYTHONPATH=str(tmp_path))
    with (tmp_path / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with Lotwise(tmp_path, postgres_or_none, environment=environment) as service:
            client = service.client
            waiting = client.submit({**example("flow/basic"), "budget": {"seconds": 0.2}})
            under_way = client.submit(lasting(300))
            client.solve(tiny())
            client.with_best(under_way)
            assert (client.run(waiting)["status"], mark.exists()) == ("queued", False)
            fcntl.flock(lock, fcntl.LOCK_UN)
            assert client.ended(waiting)["status"] == "succeeded"
            assert [client.run(under_way)[name] for name in ("status", "attempts")] == ["running", 1]
            assert mark.exists()
            assert not service.records("slot crashed")
