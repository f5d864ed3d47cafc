"""The cheapest quantities for the current sequences under the storage limit, which no network can hold."""

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from .....core.types import Floats
from .model import Model


def flows_within_storage(model: Model, seconds: float) -> Floats | None:
    """Solve the network with the limit as further rows, by HiGHS. None if no flows keep every rule."""
    nodes, state = model.network.nodes, model.sequences.state[0]
    used = np.flatnonzero(model.network.arcs["upper"] > 0)
    arcs, accounts, columns = model.network.arcs[used], model.costing.accounts[used], np.arange(len(used))
    lower, upper = arcs["lower"].copy(), arcs["upper"].copy()
    # A run with rules on its total keeps its lots.
    rules = model.sequences.operations[(used - state["first_lot_arc"]) % state["operations"]]
    kept = (used >= state["first_lot_arc"]) & (rules["ruled"] != 0)
    lower[kept] = upper[kept] = arcs["flow"][kept]
    upper[accounts["violation"] > 0], lower[accounts["violation"] < 0] = 0, upper[accounts["violation"] < 0]
    shape = (len(nodes), len(used))
    balance = sparse.csr_array((arcs["gain"], (arcs["head"], columns)), shape)
    balance -= sparse.csr_array((np.ones(len(used)), (arcs["tail"], columns)), shape)
    solved = linprog(
        accounts["cost"] + accounts["cost_bias"],
        A_ub=sparse.csr_array(
            (accounts["space"], (accounts["period"], columns)), (state["periods"], len(used))
        ),
        b_ub=np.full(state["periods"], model.costing.totals["storage_limit"][0]),
        A_eq=balance[1:],
        b_eq=nodes["demand"][1:],
        bounds=np.column_stack([lower, upper]),
        options={"time_limit": seconds, "primal_feasibility_tolerance": 1e-9},
    )
    if not solved.success:
        return None
    flows = np.zeros(len(model.network.arcs))
    flows[used] = solved.x
    return flows
