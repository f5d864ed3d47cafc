"""The runs that the shop floor has been told to make."""

from ...core.schema import Id, NonNegative, PositiveCount, Schema
from ...core.wall_clock import Moment


class ProductionPlanReleasedRun(Schema):
    """Released runs come first on their machine, in the order given. Lot rules do not apply to them."""

    id: Id
    """Its `run_id` in every plan."""
    machine: Id
    """The machine's id."""
    item: Id
    """The item's id."""
    quantity: NonNegative
    """Still to make at the start. With 0 the run is done, and no plan has it any more."""
    made: NonNegative = 0
    """Before the start. The machine is then set up for it, if this is its first run."""
    start_time: Moment | None = None
    """It starts then, or as soon after as it can. Default: the plan's start."""
    period: PositiveCount | None = None
    """The same without a calendar, with `start_hour` as in a lot."""
    start_hour: NonNegative = 0
    """In the machine's working hours from that period's start."""
