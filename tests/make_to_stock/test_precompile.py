import importlib
import pkgutil

from numba.core.dispatcher import Dispatcher

import lotmodels.make_to_stock
from lotmodels.solver.dispatch import precompile
from tests.make_to_stock.builders import ALGORITHMS, SMALL, item, problem, solve, waiting


def test_no_run_compiles_anything_after_precompile():
    def signatures():
        package = lotmodels.make_to_stock
        modules = [
            importlib.import_module(each.name)
            for each in pkgutil.walk_packages(package.__path__, f"{package.__name__}.")
        ]
        kernels = {
            each for module in modules for each in vars(module).values() if isinstance(each, Dispatcher)
        }
        return {kernel.__name__: len(kernel.signatures) for kernel in kernels}

    precompile("make_to_stock")
    before = signatures()
    assert min(before["advance"], before["_learn"]) > 0
    for algorithm in ALGORITHMS:
        for plant in (SMALL, problem(item("A", max_inventory=1))):
            solve(plant, algorithm, 30)
    history = {"duration": 2, "orders": [{"item": "A", "time": 1, "quantity": 3}]}
    real = problem(
        waiting("A", min_fill_rate=0.9, unit_time_cv=1), demand_history=history, steady_demand=True
    )
    solve(real | {"working_week": {"days": ["mon", "tue", "wed"]}}, "base_stock", 5)
    solve(real, "auto", 30)
    solve(real | {"ordering": {"review_interval": 1}}, "auto", 30)
    assert signatures() == before
