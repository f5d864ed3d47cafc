import sys

from numba.core.dispatcher import Dispatcher

from benchmarks.dated_demand.problems import generated
from lotmodels import solve
from lotmodels.solver.dispatch import precompile


def test_no_run_compiles_anything_after_precompile():
    def signatures():
        modules = [
            module for name, module in sys.modules.items() if name.startswith("lotmodels.dated_demand")
        ]
        kernels = {
            id(value): value
            for module in modules
            for value in vars(module).values()
            if isinstance(value, Dispatcher)
        }
        return [len(kernel.signatures) for kernel in kernels.values()]

    precompile("dated_demand")
    before = signatures()
    for algorithm in ("auto", "annealing", "target_inventory", "rolling_horizon"):
        solve(generated(8, 150, 3, load=0.5, mixed=True, matrix=True), algorithm, budget={"evaluations": 40})
    assert signatures() == before
    assert max(before) == 1
