"""A worker whose cache lacks a model."""

import fcntl
import shutil

from lotmodels.solver.compilation import parts_of
from tests.stack.processes import BIN, clean_environment, eventually
from tests.stack.requests import example, lasting
from tests.stack.service import Lotwise


def test_a_run_waits_only_for_its_own_kernels(tmp_path):
    (part,), cache = parts_of("flow"), tmp_path / "cache"
    shutil.copytree(part.mark.parent, cache / part.mark.parent.name)
    for folder in set(part.mark.parents[1].iterdir()) - {part.mark.parent}:
        (cache / folder.name).symlink_to(folder)
    (mark := cache / part.mark.parent.name / part.mark.name).unlink(missing_ok=True)
    environment = clean_environment(LOTWISE_CACHE_DIR=str(cache))
    request = {**example("flow/basic"), "budget": {"evaluations": 1}}
    # To the worker, the lock says that another process is still compiling `flow`.
    with mark.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        with Lotwise(tmp_path, command=BIN / "lotwise", environment=environment, slots=2) as service:
            client = service.client

            def waiting():
                run_id = client.submit(request)
                eventually(lambda: "kernels" in str(client.run(run_id)["progress"]))
                return run_id

            client.post(f"/v1/runs/{(unwanted := waiting())}/cancel")
            assert [client.ended(unwanted)[name] for name in ("status", "error")] == ["cancelled", None]
            wanted, under_way = waiting(), client.submit(lasting(300))
            client.with_best(under_way)
            assert (client.run(wanted)["status"], mark.exists()) == ("running", False)
            fcntl.flock(lock, fcntl.LOCK_UN)
            assert client.ended(wanted)["status"] == "succeeded"
            assert [client.run(under_way)[name] for name in ("status", "attempts")] == ["running", 1]
            assert mark.exists()
            assert not service.records("slot crashed")
