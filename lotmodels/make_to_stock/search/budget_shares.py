"""The shares of a budget that a search leaves for the end of a run."""

from ..data.arrays import ProblemArrays

SEARCH_SHARE = 0.9
"""The part of a budget after which only choosing and measuring remain."""
CHOICE_SHARE, FINAL_SHARE = 0.04, 0.06
VERIFICATION_SHARE, RIVALS_SHARE = 0.46, 0.025
"""With fill-rate targets: for meeting them, which also measures the winner, and for the other families."""


def search_share(arrays: ProblemArrays) -> float:
    """The share of the budget at which searching ends."""
    return 1 - VERIFICATION_SHARE - RIVALS_SHARE if arrays.has_targets else SEARCH_SHARE
