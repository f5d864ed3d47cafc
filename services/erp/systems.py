"""The ERP systems by name, and the fields that their upload files need beside the levels."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from lotmodels.core.schema import Id

from . import erpnext, odoo, sap
from .rules import ErpSystem

Erp = Literal["odoo", "erpnext", "sap"]
OdooVersion = Annotated[int, Field(ge=14, le=99)]

SYSTEMS: dict[Erp, ErpSystem] = {"odoo": odoo.SYSTEM, "erpnext": erpnext.SYSTEM, "sap": sap.SYSTEM}


class UploadOptions(BaseModel):
    """Each is an override of the import, a parameter of the export and a flag of `lotwise solve`."""

    model_config = ConfigDict(use_attribute_docstrings=True)

    location: Id | None = None
    """Odoo's location, such as WH/Stock, for items without their own."""
    warehouse: Id | None = None
    """ERPNext's or Odoo's warehouse, for items without their own."""
    company: Id | None = None
    """Odoo's company, for items without their own."""
    plant: Id | None = None
    """SAP's plant, for items without their own."""
    mrp_controller: Id | None = None
    """SAP's MRP controller, for items without their own."""
    odoo_version: OdooVersion | None = None
    """Decides when Odoo orders, and how packs are written. Default: as the item table shows."""

    def filled_in(self, erp_fields: dict[str, str]) -> dict[str, str]:
        """An item's `erp_fields`, completed. Only the version, which is no item's own, is overruled."""
        given = self.model_dump(include=set(UploadOptions.model_fields), exclude_none=True)
        own = {name: text for name, text in erp_fields.items() if text}
        return given | own | ({"odoo_version": str(self.odoo_version)} if self.odoo_version else {})
