"""What is wrong with following a result. Its files say so, and are made only for a caller who allows it."""

from dataclasses import dataclass
from typing import Literal

from lotmodels.core.tables import Record


@dataclass(frozen=True)
class Caution:
    name: Literal["infeasible", "outdated"]
    """The caller lets it pass with `allow_` and this name."""
    text: str
    """Holds none of the caller's text, so it can go into a header."""


_OUTCOMES = {
    "infeasible": "This result is infeasible: it breaks a rule or misses a target.",
    "unknown": "This result may be infeasible: it has not been shown to meet every rule and target.",
}


def cautions_of(result: Record, run: Record | None = None) -> list[Caution]:
    """`run` is the stored run, if there is one."""
    found = [Caution("infeasible", _OUTCOMES[result["outcome"]])] if result["outcome"] in _OUTCOMES else []
    if run and run["outdated"]:
        versions = f"version {run['problem_version']} of the data, and the latest is {run['latest_version']}"
        found.append(Caution("outdated", f"This result is outdated: it is for {versions}."))
    return found
