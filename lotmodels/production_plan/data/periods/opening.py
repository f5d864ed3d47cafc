"""The state from which the model by periods plans: that at the start, or at the end of the frozen periods."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class MachineOpening:
    setup: str | None
    made: float
    """By the run that is on the machine."""
    running: float
    """Units left of the running lot."""


@dataclass(frozen=True)
class Opening:
    frozen: int
    """How many periods are."""
    cost: float
    """Of the frozen periods, and of opening stock that expires."""
    levels: list[float]
    """By item, the stock; negative is a backlog of the frozen periods."""
    waiting: list[tuple[int, int, float]]
    """Frozen lots that count only later, as (item, period from 0, good units)."""
    machines: list[MachineOpening]
    settles_stocks: bool = True
    """Not with materials, as purchases still change the frozen periods. `levels` are then those at the start,
    and all frozen lots are `waiting`."""
    uses: list[tuple[int, int, float]] = field(default_factory=list)
    """The components of those lots, in the same form."""
