"""From an ERP system's name to the `ordering` of a make-to-stock problem."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from lotmodels.core.errors import InvalidInputError

from .odoo import FIRST_TO_ORDER_AT_ONCE
from .rules import Quantity
from .systems import SYSTEMS, Erp

_QUANTITIES = {"up_to_max": "up to the maximum", "fixed": "a fixed quantity"}
_BOOKINGS = {"per_unit": "unit by unit", "order_end": "when the order ends"}


class OrderingOptions(BaseModel):
    """Each is an override of the import and a flag of `lotwise solve`."""

    model_config = ConfigDict(allow_inf_nan=False, use_attribute_docstrings=True)

    erp: Erp | None = None
    """The system that will run the min/max levels. They are found and scored for the way it orders."""
    review_interval: Annotated[float, Field(ge=0, le=1e12)] | None = None
    """The time units between the ERP's checks of the levels; 0 is after every sale. Default: a day, or 0
    for Odoo from version 18."""
    booking: Literal["per_unit", "order_end"] | None = None
    """When the ERP books finished units into stock. Default: order_end."""

    def ordering(self, day: float, usual: dict[str, Any], odoo_version: int | None) -> dict[str, Any] | None:
        """`day` is a day in the problem's unit. `usual` is what is known of how the plant orders."""
        if self.erp is None:
            for name in ("review_interval", "booking"):
                if getattr(self, name) is not None:
                    raise InvalidInputError(name, f"`{name}` describes an ERP system; name that in `erp`")
            return None
        possible = SYSTEMS[self.erp].quantities
        is_at_once = self.erp == "odoo" and (odoo_version or 0) >= FIRST_TO_ORDER_AT_ONCE
        return {
            "review_interval": 0 if is_at_once else day,
            "booking": "order_end",
            **usual,
            **self.model_dump(include={"review_interval", "booking"}, exclude_none=True),
            "quantity": usual["quantity"] if usual.get("quantity") in possible else possible[0],
        }


def quantity_text(quantity: Quantity) -> str:
    return _QUANTITIES[quantity]


def ordering_text(erp: Erp, ordering: dict[str, Any], time_unit: str) -> str:
    """What was assumed, for the caller to check."""
    interval = ordering["review_interval"]
    every = f"every {time_unit}" if interval == 1 else f"every {interval:g} {time_unit}s"
    when = every if interval else "after every sale"
    return (
        f"{SYSTEMS[erp].title} is taken to check the levels {when}, order "
        f"{quantity_text(ordering['quantity'])}, and book the output {_BOOKINGS[ordering['booking']]}. "
        "If yours differs, set `review_interval` or `booking`."
        + f" From version {FIRST_TO_ORDER_AT_ONCE} it checks after every sale; set `odoo_version`."
        * (erp == "odoo" and interval > 0)
    )
