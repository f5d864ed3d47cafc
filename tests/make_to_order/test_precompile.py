import subprocess

from tests.stack.forking import forked_bin
from tests.stack.requests import ROOT

SCRIPT = """
import sys, threading
sys.path.append(".")
from numba.core.dispatcher import Dispatcher
from lotmodels import solve
from lotmodels.solver.dispatch import precompile
from tests.make_to_order.lines import SEARCHES, line

def signatures():
    modules = [module for name, module in sys.modules.items() if name.startswith("lotmodels.make_to_order")]
    return {k: len(k.signatures) for m in modules for k in vars(m).values() if isinstance(k, Dispatcher)}

precompile("make_to_order")
before = signatures()
assert threading.active_count() == 1
random_setups = {"setup_distribution": {"type": "exponential"}}
for problem in (
    line([1], [(5, 1)]),
    line([1], [(5, 1)], [(4, 1)]),
    line([1, 2] * 3, [(20, 0.5)] * 6, [(30, 0.2)] * 6, setup_rule="on_change", operation=random_setups),
):
    for name in SEARCHES:
        for same_lot in (False, True):
            budget = {"evaluations": 200 if name == "auto" and not same_lot else 15}
            solve(problem, {"name": name, "same_lot_on_all_machines": same_lot}, budget=budget)
assert signatures() == before, [k for k, count in signatures().items() if count != before[k]]
"""


def test_no_run_compiles_anything_after_precompile():
    done = subprocess.run(
        [forked_bin() / "forked-python", "-c", SCRIPT], cwd=ROOT, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stderr
