"""A policy as text, for another worker."""

from ..schema.solution import MakeToStockSolution
from .arrays import PolicyArrays, ProblemArrays, pack_policy


def as_text(policy: PolicyArrays) -> str:
    return policy.solution.model_dump_json()


def from_text(arrays: ProblemArrays, text: str) -> PolicyArrays:
    return pack_policy(arrays, MakeToStockSolution.model_validate_json(text).policy)
