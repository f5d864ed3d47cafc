"""What a helper does for the lead's search: it simulates some of the candidates, and adds replications."""

from functools import partial

from ...core.control import Control
from ...core.team import Jobs
from ..data.bulk import pack_request
from ..evaluation.series import REPLICATIONS, answer_replications
from ..request.request import MakeToStockRequest
from ..schema.settings import MakeToStockAutoSettings
from ..search.structured_search import FEW_ITEMS
from ..search.window_runs import BATCHES, WindowRuns
from .auto import VALUE_BASED


def can_share(request: MakeToStockRequest) -> bool:
    """With few items a simulation is over too soon, and searches from different seeds differ more."""
    families = request.algorithm.families if isinstance(request.algorithm, MakeToStockAutoSettings) else None
    return len(request.problem.items) > FEW_ITEMS and not (families and set(families) <= VALUE_BASED)


def prepare(request: MakeToStockRequest, control: Control) -> Jobs:
    arrays, _ = pack_request(request.problem, request.start)
    return {
        BATCHES: WindowRuns(arrays, request.seed, control).answer,
        REPLICATIONS: partial(answer_replications, arrays, control),
    }
