"""What a pull can be told."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

from lotmodels.core.wall_clock import Moment

Name = Annotated[str, Field(min_length=1, max_length=120)]
Amount = Annotated[float, Field(ge=0, le=1e9)]


class PullOptions(BaseModel):
    """Each is a flag of `lotwise odoo pull` and `sync`."""

    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True)

    warehouse: Name | None = None
    """Its short name. Default: the first."""
    category: Name | None = None
    """Plan only the products of this category, and what they are made of."""
    start: Moment | None = None
    """When the plan begins, by the plant's clock. Default: the next quarter of an hour."""
    days: Annotated[int, Field(ge=1, le=366)] | None = None
    """The horizon. Default: to the last order, and at least four weeks beyond the longest lead time."""
    history: Annotated[int, Field(ge=7, le=1500)] | None = None
    """Read so many days of deliveries, and plan for a fill rate too. Default: none, or with --rules 365."""
    fill_rate: Annotated[float, Field(ge=1, lt=100)] = 98
    """With a history, the percentage of demand to serve from stock. Default: 98."""
    work_centre: Name | None = None
    """With --rules, only the products whose bottleneck is this one."""
    holding_rate: Amount = 25
    """The cost of holding a unit for a year, as a percentage of its value. Default: 25."""
    lateness_rate: Annotated[float, Field(gt=0, le=1e9)] = 20
    """The cost of a unit that is a day late, as a percentage of its value. Default: 20."""
    order_cost: Amount = 20
    """Of each work order and each purchase, on top of the setup's hours. Default: 20."""
