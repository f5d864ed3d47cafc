import csv
import io
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lotwise.erp.systems import UploadOptions
from lotwise.errors import ConflictError
from lotwise.kinds.registry import ADAPTERS
from lotwise.reporting.erp import check_ordering, levels_on_screen
from lotwise.reporting.export import Export

from tests.erp.plain_erps import ErpNext, Odoo, RefusedError, Sap
from tests.importing.files import asked, refusal
from tests.importing.files import problem as imported

PLACES = {"odoo": {"location": "WH2/Stock"}, "erpnext": {"warehouse": "Stores - X"}, "sap": {"plant": "0001"}}
# Layout, Odoo's version, and how the system orders.
SYSTEMS = [
    ("odoo", 17, "up_to_max"),
    ("odoo", 18, "up_to_max"),
    ("erpnext", None, "fixed"),
    ("sap", None, "up_to_max"),
    ("sap", None, "fixed"),
]
NUMBERS = {"demand_mean": 20, "demand_std": 8, "unit_time": 0.005, "holding_cost": 0.2, "setup_cost": 60}


def export(layout, point, up_to, quantity="up_to_max", options=None, policy_type="base_stock", **item):
    problem = {"items": [{"id": "007", **NUMBERS, **item}]}
    problem |= {"ordering": {"quantity": quantity, "review_interval": 1}} if quantity else {}
    policy = {"type": policy_type, "items": {"007": {"reorder_point": point, "order_up_to": up_to}}}
    result = {"kind": "make_to_stock", "outcome": "feasible", "solution": {"policy": policy}, "metrics": {}}
    result |= {"objective": None, "bound": None, "solve_seconds": 1, "warnings": []}
    options = UploadOptions(**PLACES[layout] if options is None else options)
    return Export.of(problem, result, layout, options=options)


def rows(exported):
    return list(csv.DictReader(io.StringIO(exported.as_bytes("csv").decode("utf-8-sig"))))


def noted(exported, words):
    return any(words in note for note in exported.notes)


def upload(system, point, up_to, **item):
    layout, version, quantity = system
    exported = export(layout, point, up_to, quantity, PLACES[layout] | {"odoo_version": version}, **item)
    erp = {"odoo": Odoo(version), "erpnext": ErpNext(), "sap": Sap()}[layout]
    return exported, erp.load(rows(exported))


def simulated(quantity, position, point, up_to, min_lot=None, pack_multiple=None):
    if position > point:
        return 0
    wanted = up_to - position if quantity == "up_to_max" else max(up_to - point, point - position)
    return math.ceil(max(wanted, min_lot or 1) / (pack_multiple or 1)) * (pack_multiple or 1)


lot_rules = st.fixed_dictionaries(
    {"min_lot": st.none() | st.integers(1, 900), "pack_multiple": st.none() | st.integers(1, 150)}
)


@pytest.mark.parametrize("system", SYSTEMS, ids=str)
@settings(max_examples=120)
@given(point=st.integers(0, 60), gap=st.integers(1, 400), rules=lot_rules)
def test_the_file_loads_and_the_erp_orders_the_simulated_lots(system, point, gap, rules):
    exported, erp = upload(system, point, point + gap, **rules)
    # A shortfall beyond a fixed quantity is each system's own affair.
    lowest = max(0, point - gap + 1) if system[2] == "fixed" else 0
    for position in range(lowest, point + 3):
        ordered, lot = erp.order("007", position), simulated(system[2], position, point, point + gap, **rules)
        if noted(exported, "the maximum was raised") and position < point:
            pack = rules["pack_multiple"] or 1
            assert lot <= ordered < lot + point - position + pack
            assert ordered % pack == 0
        else:
            assert ordered == lot


@pytest.mark.parametrize("system", SYSTEMS, ids=str)
def test_a_minimum_lot_and_a_pack_above_the_gap_between_the_levels_are_ordered(system):
    for levels, rule, lot in (((37, 136), {"min_lot": 500}, 500), ((21, 74), {"pack_multiple": 144}, 144)):
        _, erp = upload(system, *levels, **rule)
        assert {erp.order("007", position) for position in range(levels[0] + 1)} == {lot}


def imported_again(exported, version, **more):
    table = [row | NUMBERS | {"lost_sale_cost": 10} | more for row in rows(exported)]
    text = "\n".join(",".join(map(str, cells)) for cells in (table[0], table[0].values()))
    result = imported("make_to_stock", text, odoo_version=version)
    levels = result.start["policy"]["items"]["007"]
    return (levels["reorder_point"], levels["order_up_to"]), result.problem["items"][0]


@pytest.mark.parametrize("system", [*SYSTEMS, ("odoo", 19, "up_to_max")], ids=str)
@settings(max_examples=25)
@given(levels=st.just((-1, 1)) | st.tuples(st.integers(0, 10**6), st.integers(1, 10**6)))
def test_levels_exported_and_imported_again_are_the_same(system, levels):
    point, gap = levels
    assert imported_again(upload(system, point, point + gap)[0], system[1])[0] == (point, point + gap)


@pytest.mark.parametrize("system", SYSTEMS, ids=str)
@given(point=st.integers(0, 60), gap=st.integers(1, 400), rules=lot_rules)
def test_with_lot_rules_only_a_rounded_quantity_moves_the_maximum_and_the_file_is_the_same(
    system, point, gap, rules
):
    exported, _ = upload(system, point, point + gap, **rules)
    levels, item = imported_again(exported, system[1])
    lot = simulated(system[2], point, point, point + gap, **rules)
    if system[2] == "fixed":
        assert levels == (point, point + lot)
    elif not noted(exported, "the maximum was raised"):
        assert levels == (point, point + gap)
    # The location, warehouse or plant now comes from the item table.
    kept = {name: value for name, value in item.items() if name not in ("id", *NUMBERS)}
    (before,), (after,) = rows(exported), rows(export(system[0], *levels, system[2], {}, **kept))
    unused = {"MABST": None} if system[2] == "fixed" else {}
    assert after | unused == before | unused


@pytest.mark.parametrize("system", SYSTEMS, ids=str)
def test_an_item_that_is_not_stocked_is_never_ordered(system):
    exported, erp = upload(system, -1, 0, pack_multiple=12)
    assert [erp.order("007", position) for position in (-5, 0, 5)] == [0, 0, 0]
    assert imported_again(exported, system[1])[0] == (-1, 0)


@pytest.mark.parametrize("system", [each for each in SYSTEMS if each[2] == "up_to_max"], ids=str)
@pytest.mark.parametrize("levels", [(-1, 0), (-1, 30), (4, 30)])
def test_waiting_customers_count_against_the_stock(system, levels):
    _, erp = upload(system, *levels, backorder_cost=1, pack_multiple=12)
    for position in range(-30, 8):
        assert erp.order("007", position) == simulated("up_to_max", position, *levels, pack_multiple=12)


@pytest.mark.parametrize("system", SYSTEMS, ids=str)
@pytest.mark.parametrize("pack", [None, 12])
@pytest.mark.parametrize("store", [None, 70, 130])
def test_with_a_small_store_the_erp_orders_what_the_decision_route_does(system, pack, store):
    item = {"max_inventory": store, "pack_multiple": pack, "lost_sale_cost": 9}
    problem = {"items": [{"id": "007", **NUMBERS, **item}], "ordering": {"quantity": system[2]}}
    policy = {"type": "base_stock", "items": {"007": {"reorder_point": 35, "order_up_to": 500}}}
    decide = ADAPTERS["make_to_stock"].load_policy(problem, {"policy": policy})
    _, erp = upload(system, 35, 500, **item)
    for stock in range(20, 40):
        assert erp.order("007", stock) == (decide({"stocks": {"007": stock}}).new_orders or {}).get("007", 0)


def test_odoo_updates_the_rule_with_the_given_id_and_those_that_an_earlier_file_created():
    existing = {"__export__.op_7": {"product_id": "007", "location_id": "WH2/Stock", "qty_multiple": "48"}}
    without_id = export("odoo", 4, 10)
    with pytest.raises(RefusedError, match="already exists"):
        Odoo(rules=existing).load(rows(without_id))
    assert noted(without_id, "no rule_id for 1 of 1 item,")

    table = "id,product_id,Min Quantity,Max Quantity,demand_mean,std,rate,holding_cost,lost_sale_cost\n"
    item = imported("make_to_stock", table + "__export__.op_7,007,5,9,1,1,9,1,9").problem["items"][0]
    with_id = export("odoo", 4, 10, options={"odoo_version": 18}, erp_fields=item["erp_fields"])
    odoo = Odoo(rules=existing).load(rows(with_id))
    assert (odoo.order("007", 4), odoo.rules["__export__.op_7"]["location_id"]) == (6, "WH2/Stock")
    assert not noted(with_id, "There is no")

    assert Odoo().load(rows(without_id)).load(rows(export("odoo", 4, 20))).order("007", 4) == 16


def test_odoo_19_gets_no_multiple_and_is_told_to_set_the_pack():
    exported, odoo = upload(("odoo", 19, "up_to_max"), 4, 10, pack_multiple=3, min_lot=300)
    assert noted(exported, "Multiple")
    (rule,) = odoo.rules.values()
    rule["qty_multiple"] = "3"
    assert odoo.order("007", 4) == 300


@pytest.mark.parametrize(("layout", "erp"), [("erpnext", ErpNext), ("sap", Sap)])
def test_a_file_that_would_be_refused_names_the_option_to_set(layout, erp):
    exported = export(layout, 4, 10, "fixed", {})
    with pytest.raises(RefusedError):
        erp().load(rows(exported))
    assert noted(exported, f"set `{next(iter(PLACES[layout]))}`")


def test_an_items_own_plant_comes_before_the_option():
    assert rows(export("sap", 4, 10, erp_fields={"plant": "0002"}))[0]["WERKS"] == "0002"


def test_sap_gets_the_maximum_lot_and_the_others_a_note():
    assert rows(export("sap", 4, 100, max_lot=50, pack_multiple=12))[0]["BSTMA"] == "48"
    assert all(noted(export(layout, 4, 100, way, max_lot=50), "split") for layout, _, way in SYSTEMS[1:3])


@pytest.mark.parametrize(
    ("layout", "first"),
    [
        ("odoo", {"product_id": "007", "product_min_qty": "5", "product_max_qty": "10"}),
        ("sap", {"MATNR": "007", "MINBE": "5", "MABST": "10", "BSTFE": "6"}),
    ],
)
def test_the_released_columns_stay_first(layout, first):
    assert list(rows(export(layout, 4, 10, options={}))[0].items())[: len(first)] == list(first.items())


@pytest.mark.parametrize("layout", PLACES)
@pytest.mark.parametrize("quantity", [None, "up_to_max", "fixed"])
def test_levels_found_for_another_way_of_ordering_are_refused_with_the_remedy(layout, quantity):
    if any((layout, quantity) == (name, way) for name, _, way in SYSTEMS):
        assert rows(export(layout, 4, 10, quantity))
    else:
        with pytest.raises(ConflictError, match=f"would not deliver.*`erp` set to {layout}"):
            export(layout, 4, 10, quantity)


def test_levels_found_for_one_erp_are_refused_to_another():
    with pytest.raises(ConflictError, match="found for Odoo"):
        check_ordering("sap", {"erp": "odoo", "ordering": {"quantity": "up_to_max"}})


def test_only_min_max_levels_can_be_exported():
    with pytest.raises(ConflictError, match=r"urgency.*base_stock"):
        export("odoo", 4, 10, policy_type="urgency")


@pytest.mark.parametrize(("system", "ordered"), [(SYSTEMS[0], 1), (SYSTEMS[2], 0), (SYSTEMS[3], 1)], ids=str)
def test_an_item_that_is_made_to_order_gets_levels_that_the_system_holds_and_a_note(system, ordered):
    exported, erp = upload(system, -3, 0, backorder_cost=1)
    assert [erp.order("007", position) for position in (0, -1)] == [0, ordered]
    assert noted(exported, "only to order") or noted(exported, "no negative level")


def test_erpnext_keeps_an_items_rules_for_other_warehouses():
    child = ["warehouse", "warehouse_reorder_level", "warehouse_reorder_qty", "material_request_type"]
    header = ",".join(
        ["item_code", *NUMBERS, "lost_sale_cost", *(f"reorder_levels.{each}" for each in child)]
    )
    table = (
        f"{header}\n007,20,8,0.005,0.2,60,9,Stores - X,7.5,30,Transfer\n,,,,,,,Finished Goods - "
        "X,5,50,Manufacture"
    )

    def exported(text):
        assert asked(refusal(imported, "make_to_stock", text)) == ["items.rows.reorder_levels.warehouse"]
        where = ["reorder_levels.warehouse=Finished Goods - X"]
        (item,) = imported("make_to_stock", text, where=where).problem["items"]
        return export("erpnext", 4, 10, "fixed", {}, erp_fields=item["erp_fields"])

    assert ErpNext().load(rows(exported(table))).tables == {
        "007": {"Finished Goods - X": (4, 6, "Manufacture"), "Stores - X": (7.5, 30, "Transfer")}
    }
    with pytest.raises(ConflictError, match="would delete"):
        exported(table.replace("Transfer", ""))


def test_todays_levels_are_shown_as_the_erp_has_them():
    table = (
        "id,demand_mean,demand_std,rate,holding_cost,lost_sale_cost,Min,Max,Rundungswert\n"
        "A,9,3,99,1,9,4000,18000,100"
    )
    for erp in ("odoo", "sap"):
        result = imported("make_to_stock", table, erp=erp, odoo_version=18)
        assert levels_on_screen(erp, result.problem, result.start["policy"]).rows == [["A", 4000, 18000]]


def odoos_rules(columns, cells, **options):
    table = f"{columns},Min Quantity,Max Quantity,{','.join(NUMBERS)},lost_sale_cost\n"
    table += f"{cells},5,90,{','.join(map(str, NUMBERS.values()))},9"
    return imported("make_to_stock", table, erp="odoo", **options).problem


@pytest.mark.parametrize(
    ("columns", "cells", "version", "review_interval", "pack"),
    [
        ("product_id,replenishment_uom_id", "007,Dozens", None, 0, 12),
        ("Product,Multiple", "007,Dozens", None, 0, 12),
        ("Product,Multiple", "007,", None, 0, None),
        ("Product,Vendor Pricelist", "007,", None, 0, None),
        ("Product,Multiple Quantity", "007,12", 18, 0, 12),
        ("Product,Multiple Quantity", "007,12", 14, 1, 12),
        ("product_id,qty_multiple", "007,1.0", None, 1, 1),
    ],
)
def test_odoos_version_is_told_from_the_columns_and_decides_when_it_orders(
    columns, cells, version, review_interval, pack
):
    problem = odoos_rules(columns, cells, odoo_version=version)
    assert (problem["ordering"]["review_interval"], problem["items"][0].get("pack_multiple")) == (
        review_interval,
        pack,
    )


@pytest.mark.parametrize("rule", ["pack_multiple", "min_lot"])
def test_odoos_version_is_asked_where_the_lots_depend_on_it(rule):
    assert asked(refusal(odoos_rules, f"Product,{rule}", "007,150")) == ["odoo_version"]
    with pytest.raises(ConflictError, match="`odoo_version`"):
        export("odoo", 4, 10, **{rule: 150})
    for version in (14, 18, 19):
        assert Odoo(version).load(rows(export("odoo", 4, 10))).order("007", 4) == 6


def test_what_odoo_19_does_otherwise_is_said():
    new, old = (export("odoo", 4, 10, options={"odoo_version": each}) for each in (19, 14))
    for words in ("as soon as a sale is confirmed", "365 days", "batch size"):
        assert (noted(new, words), noted(old, words)) == (True, False)


def test_a_file_that_would_double_a_known_rule_is_refused():
    (item,) = odoos_rules("Product,Location", "007,WH/Stock")["items"]
    with pytest.raises(ConflictError, match="would add a second"):
        export("odoo", 4, 10, erp_fields=item["erp_fields"])
    first, later = (
        export("odoo", 4, top, options=place) for top, place in ((10, {}), (20, {"location": "WH/Stock"}))
    )
    assert Odoo().load(rows(first)).load(rows(later)).order("007", 4) == 16


@pytest.mark.parametrize(("cells", "is_changed"), [("Manual,False", True), ("Auto,True", False)])
def test_a_manual_or_archived_rule_is_named_before_the_upload(cells, is_changed):
    (item,) = odoos_rules("id,product_id,trigger,active", f"__export__.op_7,007,{cells}")["items"]
    exported = export("odoo", 4, 10, erp_fields=item["erp_fields"])
    assert [noted(exported, each) for each in ("manual", "archived")] == [is_changed] * 2
    assert all(noted(export("odoo", 4, 10), each) for each in ("manual", "archived"))
