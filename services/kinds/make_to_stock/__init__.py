"""Make to stock: imports, ERP exports, and a policy's decisions."""

from ..adapter import Adapter, Decide, Document, TerminalView
from .export import min_max_levels
from .importer import MakeToStockImporter


def _load_policy(problem: Document, solution: Document) -> Decide:
    # Imported here, since the model's schemas and numpy would slow the start of every command.
    from lotmodels.make_to_stock.evaluation.decider import Decider
    from lotmodels.make_to_stock.schema.decision import MakeToStockState
    from lotmodels.make_to_stock.schema.problem import MakeToStockProblem
    from lotmodels.make_to_stock.schema.solution import MakeToStockSolution

    from ...documents.parsing import validate

    decider = Decider(
        MakeToStockProblem.model_validate(problem), MakeToStockSolution.model_validate(solution)
    )
    return lambda state: decider.decide(validate(MakeToStockState, state))


ADAPTER = Adapter(
    importer=MakeToStockImporter(),
    terminal=TerminalView(
        # Each item's costs by cause, and the tuned parameters of an urgency policy.
        hidden_columns=(
            "*_cost",
            "urgent_below",
            "urgency_span",
            "priority",
            "yield_*",
            "*_slope",
            "*_penalty",
        ),
        hidden_if_zero=("mean_backorders",),
    ),
    min_max_levels=min_max_levels,
    load_policy=_load_policy,
)
