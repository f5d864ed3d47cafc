"""What the nominal units of work take in CPU time: counted steps, and the coefficients of a program."""

import math
import time

from tabulate import tabulate

from lotmodels import solve
from lotmodels.core.budget import Budget
from lotmodels.core.control import Control
from lotmodels.dated_demand.data.arrays import build
from lotmodels.dated_demand.data.requirements import Requirements
from lotmodels.dated_demand.request.validation import PROGRAM_SIZE_PER_SECOND, program_size
from lotmodels.dated_demand.schema.problem import DatedDemandProblem
from lotmodels.dated_demand.search.beam.beam_pass import beam_pass
from lotmodels.dated_demand.search.capacity_bound import firm_deadlines
from lotmodels.dated_demand.search.lagrangian.volume_algorithm import LagrangianDual
from lotmodels.dated_demand.search.milp import brueggemann_jahnke, network_flow
from lotmodels.dated_demand.search.work_counter import STEPS_PER_EVALUATION, WorkCounter
from lotmodels.solver.dispatch import precompile

from .problems import generated

_EVALUATIONS = 100


def _milliseconds_per_evaluation(problem: DatedDemandProblem) -> list[float]:
    """In the Lagrangian dual, in a beam pass, and in annealing."""
    instance, work = build(problem, Requirements(problem)), WorkCounter(Control(Budget(evaluations=10**6)))
    arrays, dual = instance.arrays, LagrangianDual(instance, work)
    began = time.process_time()
    dual.improve(300, instance.max_cost)
    dual.fill_tables()
    dual_done, dual_steps = time.process_time(), work.steps
    beam_pass(arrays, dual.values, firm_deadlines(arrays), 2000, math.inf, work)
    beam_done = time.process_time()
    solve(problem, "annealing", budget={"evaluations": _EVALUATIONS})
    return [
        1000 * (dual_done - began) * STEPS_PER_EVALUATION / dual_steps,
        1000 * (beam_done - dual_done) * STEPS_PER_EVALUATION / (work.steps - dual_steps),
        1000 * (time.process_time() - beam_done) / _EVALUATIONS,
    ]


def _coefficients_per_second(problem: DatedDemandProblem) -> list[float]:
    """Of the estimated size, for the strong program and for the paper's."""
    arrays, rates = build(problem, Requirements(problem)).arrays, []
    for name, module in (("strong", network_flow), ("paper", brueggemann_jahnke)):
        began = time.process_time()
        module.formulate(arrays, lambda: False)
        rates.append(program_size(problem, name) / (time.process_time() - began))
    return rates


def main() -> None:
    precompile("dated_demand")
    problems = {
        "6x60": generated(6, 60, 1),
        "15x240": generated(15, 240, 11),
        "8x150, changeover matrix": generated(8, 150, 3, load=0.5, mixed=True, matrix=True),
    }
    print("Milliseconds for one evaluation, a million steps\n")
    rows = [[name, *_milliseconds_per_evaluation(problem)] for name, problem in problems.items()]
    print(tabulate(rows, ["Problem", "Lagrangian dual", "Beam", "Annealing"], "github", floatfmt=".1f"))
    print(f"\nCoefficients built in a second; requests are checked against {PROGRAM_SIZE_PER_SECOND:,}\n")
    rows = [[name, *_coefficients_per_second(problem)] for name, problem in problems.items()]
    print(tabulate(rows, ["Problem", "strong", "paper"], "github", floatfmt=",.0f"))


if __name__ == "__main__":
    main()
