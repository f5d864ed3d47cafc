"""What the sheets of a workbook are called, by their job."""

import re
from collections.abc import Sequence

from ..cells.words import key_of, keys, words_of

_ORDERS = """orders order order_list order_book open_orders sales_orders sales_order customer_orders aufträge
    kundenaufträge commandes pedidos ordini 订单"""
_DEMAND = "demand demands bedarf bedarfe nachfrage demande demanda domanda 需求"
_HISTORY = """history demand_history sales sales_history consumption usage issues historie absatz verbrauch
    historique ventes ventas vendas vendite"""
_FORECAST = "forecast forecasts prognose prévisions previsión previsão previsioni"

SHEET_NAMES = {
    job: keys(names)
    for job, names in {
        "items": """items item item_master products product materials material material_master skus parts
            articles artikel materialien produkte produits productos artículos produtos articoli 物料""",
        "rates": """rates rate operations routings routing run_rates production_rates speeds leistungen
            arbeitspläne cadences""",
        "bills": """bills bom boms bill_of_materials bills_of_materials bill_of_material bom_lines recipes
            stücklisten stückliste rezepturen nomenclatures listas_de_materiales""",
        "suppliers": """suppliers vendors purchasing purchase_terms vendor_pricelists price_list price_lists
            lieferanten einkauf fournisseurs proveedores fornecedores""",
        "machines": (
            "machines machine lines resources work_centers work_centres maschinen linien máquinas líneas"
        ),
        "shifts": "shifts shift shift_plan working_hours schichten schichtplan équipes turnos turni",
        "holidays": """holidays holiday closures downtime maintenance feiertage stillstände jours_fériés
            festivos feriados""",
        "history": "history demand_history sales_history order_history historie absatzhistorie historique",
        "settings": "settings einstellungen",
    }.items()
}


def job_sheets(are_due: bool) -> list[str]:
    """The names of a sheet with orders to be met, or with past demand, the likeliest first."""
    groups = (_ORDERS, _DEMAND, _FORECAST) if are_due else (_HISTORY, _DEMAND, _ORDERS, _FORECAST)
    return keys(" ".join(groups))


def is_changeover_sheet(name: str) -> bool:
    """Its name may go on, as in `Changeovers L1 (min)` or `Family setup matrix`."""
    return bool(
        re.search("changeover|setupmatri|setups|rustmatri|rustzeiten|umrust", "".join(words_of(name)))
    )


def sheet_named(sheets: Sequence[str], names: Sequence[str]) -> str | None:
    """The sheet with the earliest of `names`."""
    return next((sheet for name in names for sheet in sheets if key_of(sheet) == name), None)
