"""Bills, routings and suppliers in a planner's files."""

import io
import json

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lotwise.documents.parsing import validate_request
from lotwise.importing.options import ProblemOptions
from lotwise.importing.problems import import_problem
from lotwise.importing.writing.templates import make_template
from lotwise.importing.writing.workbook import request_workbook

from lotmodels import solve
from lotmodels.revising.partial import checked_part, overlaid
from lotmodels.revising.routings import Step, add_routing
from tests.importing.files import answered, as_bytes, asked, refusal, shared, warned, workbook
from tests.importing.test_workbook_trip import assert_survives, names

ITEMS = "item,unit,holding_cost,stock\njar,pcs,2,7\njam,kg,1,0\nlid,pcs,0.1,50\nsugar,kg,0.2,9\n"
ORDERS = "item,due,quantity\njar,2027-03-12,100\n"
FILES = {
    "rates": "item,step,machine,rate\njam,,Kettle,80\njar,Fill,L1,300\njar,Fill,L2,200\njar,Label,L1,900\n",
    "bills": "item,component,quantity,step\njar,jam,0.4,\njar,lid,1,Label\njam,sugar,0.5,\n",
    "suppliers": "item,supplier,lead time (days),MOQ,price\nlid,Acme,3,5000,0.02\nsugar,Beet,1,,0.9\n",
}
BILLS = {"jar": {"jar (Fill)": 1, "lid": 1}, "jar (Fill)": {"jam": 0.4}, "jam": {"sugar": 0.5}}
LID = {"lead_periods": 3, "supplier": "Acme", "min_order": 5000, "unit_cost": 0.02}


def read(items=ITEMS, orders=ORDERS, mapping=(), options=None, **tables):
    files = {name: as_bytes(file) for name, file in (FILES | tables).items() if file}
    options = ProblemOptions(**{"first_date": "2027-03-08", "mapping": list(mapping), **(options or {})})
    return import_problem(as_bytes(items), as_bytes(orders), options, files)


def of_items(problem, field):
    problem = getattr(problem, "problem", problem)
    return {item["id"]: item[field] for item in problem["items"] if item.get(field)}


def operations(problem, field="rate"):
    machines = getattr(problem, "problem", problem)["machines"]
    return {
        (each["id"], item): own.get(field) for each in machines for item, own in each["operations"].items()
    }


def rows(text):
    return [line.split(",") for line in text.splitlines()]


def test_files_give_bills_a_chain_of_steps_and_terms():
    result = read()
    assert of_items(result, "components") == BILLS
    assert of_items(result, "step_of") == {"jar (Fill)": "jar"}
    assert operations(result) == {
        ("Kettle", "jam"): 80,
        ("L1", "jar (Fill)"): 300,
        ("L2", "jar (Fill)"): 200,
        ("L1", "jar"): 900,
    }
    sugar = {"lead_periods": 1, "supplier": "Beet", "unit_cost": 0.9}
    assert of_items(result, "purchase") == {"lid": LID, "sugar": sugar}
    assert of_items(result, "holding_cost")["jar (Fill)"] == 2
    assert "jar (Fill)" not in of_items(result, "initial_inventory")


def test_a_step_that_is_spelt_another_way_is_the_same_step():
    assert read(rates=FILES["rates"].replace("Fill,L2", "FILL.,L2")).problem == read().problem


def test_sheets_read_as_files_do_and_a_list_of_addresses_is_no_price_list():
    sheets = {"Items": ITEMS, "Orders": ORDERS, "Routings": FILES["rates"], "BOM": FILES["bills"]}
    book = {name: rows(text) for name, text in sheets.items()}
    alone = dict.fromkeys(FILES)
    assert read(workbook(**book, Vendors=rows(FILES["suppliers"])), None, **alone).problem == read().problem
    result = read(workbook(**book, Vendors=rows("Name,Town\nAcme,Ulm")), None, **alone)
    assert warned(result, "not used", "'Vendors'")
    assert warned(result, "no supplier sells", "'lid', 'sugar'")


@pytest.mark.parametrize(
    "bills",
    [
        "Parent,Item,Qty per,Operation\njar,jam,0.4,\n,lid,1,label\njam,sugar,0.5,\nTotal,,1.9,\n",
        "Product,Batch size,Ingredient,Amount,UoM,Step\njar,1000,jam,0.4,t,\njar,,lid,1000,pcs,Label\n"
        "jam,200,sugar,100000,g,\n",
        "Material;Komponente;Menge;Vorgang\nJAR;jam;400 g;\njar;lid;1;Label\njam;sugar;0,5 kg;\n",
        "item,version,component,quantity,step\njar,1,jam,0.4,\njar,2,jam,9,\njar,1,lid,1,Label\n"
        "jam,1,sugar,0.25,\njam,1,sugar,0.25,\njam,1,lid,0,\nother,1,thing,1,\n",
        "Item,Quantity,Item Code (Items),Qty (Items),Operation (Items)\njar,10,jam,4,\n,,lid,10,Label\n"
        "jam,1,sugar,0.5,\n",
    ],
)
def test_bills_as_erps_and_people_write_them(bills):
    assert of_items(read(bills=bills), "components") == BILLS


def test_what_a_bill_leaves_open_is_asked():
    assert asked(refusal(read, bills="Item,Part,Qty\njar,lid,1\n")) == ["bills.columns.parent"]
    no_units = "item,holding_cost\njar,2\njam,1\nlid,1\nsugar,1\n"
    in_grams = "item,component,quantity,unit\njar,jam,400,g\n"
    assert asked(refusal(read, no_units, bills=in_grams)) == ["bills.sizes.jam: g"]
    assert of_items(answered(read, no_units, bills=in_grams)[0], "components")["jar (Fill)"] == {"jam": 0.4}
    assert asked(refusal(read, bills=in_grams.replace(",g", ",l"))) == ["bills.sizes.jam: l"]


def test_an_unknown_component_is_refused_with_its_path_and_row_unless_it_is_wanted():
    bills = FILES["bills"] + "jam,pectin,0.01,\n"
    assert "'jam' > 'pectin' (row 5)" in refusal(read, bills=bills).message
    added = read(bills=bills, mapping=["bills.new_items=*"])
    assert of_items(added, "components")["jam"] == {"sugar": 0.5, "pectin": 0.01}
    assert warned(added, "no supplier sells", "'pectin'")
    left_out = read(bills=bills, mapping=['{"tables": {"bills": {"new_items": {"drop": ["pectin"]}}}}'])
    assert of_items(left_out, "components") == BILLS
    assert warned(left_out, "never short", "'pectin'")


def test_a_component_that_is_made_or_bought_needs_no_row_of_its_own():
    result = read("item,holding_cost\njar,2\n")
    assert (of_items(result, "components"), operations(result)) == (BILLS, operations(read()))
    assert warned(result, "no stock", "'jam', 'lid', 'sugar'")


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"bills": FILES["bills"] + "sugar,jar,1,\n"}, ["rows 2, 4, 5", "loop", "'jam' > 'sugar' > 'jar'"]),
        ({"bills": "item,component,quantity\njam,jam,1\n"}, ["row 2", "'jam' > 'jam'"]),
        (
            {
                "bills": "item,component,quantity\njam,p0,1\n"
                + "".join(f"p{n},p{n + 1},1\n" for n in range(60))
            },
            ["rows 2, 3, 4", "more than 50 levels", "'jam' > 'p0' > 'p1'"],
        ),
        ({"bills": "item,component,quantity,step\njar,lid,1,Cap\n"}, ["row 2", "'Cap'", "'Fill', 'Label'"]),
        ({"bills": "item,component,quantity\njar,lid,-1\n"}, ["row 2", "-1"]),
        ({"bills": "item,component,quantity\njar,lid,\n"}, ["row 2", "empty"]),
        ({"bills": "item,component,quantity (%)\njam,sugar,50\n"}, ["cannot be converted"]),
        ({"bills": "item,makes,component,quantity\njar,,jam,40\njar,100,lid,100\n"}, ["row 2", "row 3"]),
        ({"bills": "item,component,quantity\n"}, ["no rows"]),
        ({"rates": FILES["rates"].replace("Kettle,80", "Kettle,")}, ["rate on 'Kettle'", "'jam'"]),
        ({"rates": FILES["rates"] + "jar,,L3,5\n"}, ["row 6", "names no step"]),
        ({"suppliers": "item,lead time,price\nlid,,2\n"}, ["row 2", "'lead time' is empty"]),
        ({"suppliers": "item,lead time,price\nlid,1,-2\n"}, ["row 2", "below 0"]),
    ],
)
def test_a_fault_is_named_with_its_rows(tables, words):
    message = refusal(read, mapping=["bills.new_items=*"], **tables).message
    assert all(word in message for word in words), message


def test_steps_go_by_their_numbers_and_keep_their_own_waits_setups_and_changeovers():
    result = read(
        "item,family,holding_cost,setup_time\nA,x,1,0.5\nB,y,1,0.25\n",
        "item,due,quantity\nA,2027-03-12,5\n",
        rates="Item,Seq,Operation,Work center,Base quantity,Run time (min),Wait hours,Alternative machines\n"
        "A,100,Saw,Saw,1,1,,\nA,20,Saw,Saw,100,30,,Saw 2\nA,30,Paint,Booth,1,2,8,\nB,10,Paint,Booth,1,2,,\n",
        bills="item,component,quantity,step\nA,B,2,Paint\n",
        changeovers="from,to,time (min)\nA,B,90\n",
        machines="machine,initial_setup\nBooth,A\n",
        suppliers=None,
    )
    saw, paint = "A (20 Saw)", "A (30 Paint)"
    assert of_items(result, "components") == {"A": {paint: 1}, paint: {saw: 1, "B": 2}}
    rates = {
        ("Saw", saw): 200,
        ("Saw 2", saw): 200,
        ("Booth", paint): 30,
        ("Saw", "A"): 60,
        ("Booth", "B"): 30,
    }
    assert operations(result) == pytest.approx(rates)
    assert operations(result, "setup_time")["Booth", paint] == 0.5
    assert (of_items(result, "wait_hours"), of_items(result, "family")[saw]) == ({paint: 8}, "x")
    booth = result.problem["machines"][0]
    assert (booth["changeover_times"], booth["initial_setup"]) == ({paint: {"B": 1.5}}, paint)


def test_one_table_may_hold_items_steps_tanks_and_batches():
    items = "item,step,Line 1 (per h),Line 2,Stock,Wait hours,Tank size,Batch\n"
    items += "A,Mix,,5,9,2,50,x\nA,Fill,7,,9,2,50,\n"
    result = read(items, "item,due,quantity\nA,2027-03-12,5\n", **dict.fromkeys(FILES))
    assert operations(result, "batch") == {("Line 2", "A (Mix)"): True, ("Line 1", "A"): None}
    own = [of_items(result, field) for field in ("initial_inventory", "wait_hours", "max_inventory")]
    assert own == [{"A": 9}, {"A": 2}, {"A": 50}]
    numbered = read("item,rate,Batch\njar,5,B-17\nlid,,B-18\n", rates=None, bills=None)
    assert operations(numbered, "batch") == {("M1", "jar"): None}


@pytest.mark.parametrize(
    ("suppliers", "options", "terms"),
    [
        ("item,lead time (weeks)\nlid,2\n", {}, {"lead_periods": 14}),
        ("item,lead time (working days)\nlid,10\n", {}, {"lead_periods": 14}),
        ("item,Delivery Lead Time\nlid,8\n", {"time_unit": "week"}, {"lead_periods": 2}),
        ("item,lead time\nlid,36 h\n", {}, {"lead_periods": 2}),
        (
            "item,lead time,price,price per,discount (%)\nlid,0,50,1000,10\n",
            {},
            {"lead_periods": 0, "unit_cost": 0.045},
        ),
        (
            "item,vendor,lead time,preferred\nlid,A,1,\nlid,B,2,x\n",
            {},
            {"lead_periods": 2, "supplier": "B"},
        ),
        (
            "Vendor,Product Variant,Product,Vendor Product Code,Quantity,Unit,Unit Price,Lead Time,End Date\n"
            "Old,,[lid] Lid,X1,1.0,Units,1.0,1,2026-12-31\nAcme,,[lid] Lid,X2,100.0,Dozens,0.12,3,\n"
            "Acme,[lid] Lid (red),Lids,X2,10.0,Dozens,0.24,3,\nLate,,[lid] Lid,,0.0,Units,0.01,9,\n",
            {},
            LID | {"min_order": 120},
        ),
        (
            "Internal Reference,Vendors/Vendor,Vendors/Quantity,Vendors/Price,Vendors/Delivery Lead Time\n"
            "jar,,,,\nlid,Acme,9000.0,0.01,3\n,Acme,5000.0,0.02,3\n",
            {},
            LID,
        ),
    ],
)
def test_terms_as_price_lists_give_them(suppliers, options, terms):
    assert of_items(read(suppliers=suppliers, options=options), "purchase") == {"lid": terms}


@pytest.mark.parametrize("version", ["14", "19"])
def test_odoos_own_exports(version):
    items, bills, rates = (
        shared(f"odoo/exports/{version}/{name}.csv")
        for name in ("products_labels", "boms_demo", "bom_operations")
    )
    orders, files = (
        "item,due,quantity\n00110,2027-03-12,5\n",
        {"bills": bills, "rates": rates, "suppliers": None},
    )
    assert "'00110' > 'BASE' (row " in refusal(read, items, orders, **files).message
    items += b"FURN_9666,Table,1.0,0.0,Units,0.0,0.0\n"
    result = read(items, orders, mapping=["bills.new_items=*"], **files)
    paints = ["00110", "00120", "00130", "00140", "RES-1"]
    assert operations(result) == pytest.approx({("Filling line", name): 60 / 9 for name in paints})
    assert set(operations(result, "setup_time").values()) == {0.75}
    assert of_items(result, "components") == {name: {"BASE": 1} for name in paints} | {
        "FURN_9666": {"FURN_8522": 1, "FURN_2333": 4, "CONS_89957": 4, "CONS_25630": 10},
        "FURN_8522": {"FURN_7023": 2},
        "FURN_7023": {"FURN_7111": 3, "FURN_8111": 1},
    }
    assert "give it as `bills`" in refusal(read, items, orders, rates=bills).message


@pytest.mark.parametrize(("unit", "units_a_cycle"), [("Unit", 24), ("Unit of Measure", 1)])
def test_an_odoo_export_with_several_operations_kits_and_other_units(unit, units_a_cycle):
    lines = "BoM Lines/Component,BoM Lines/Quantity,BoM Lines/Unit,BoM Lines/Consumed in Operation"
    centre = "Operations/Work Center"
    steps = f"Operations/Operation,{centre},Operations/Manual Duration,"
    steps += f"{centre}/Cleanup Time,{centre}/Time Efficiency"
    export = (
        f"Product,Quantity,{unit},BoM Type,{lines},{steps},{centre}/Alternative Workcenters\n"
        "[jar] Jar,2.0,Dozens,Manufacture this product,[jam] Jam,9600.0,g,,Fill,L1,3.0,30.0,50.0,L2\n"
        ",,,,[SET] Closure,24.0,Units,Label,,,,,,L3\n"
        ",,,,,,,,Label,L1,1.0,0.0,100.0,\n"
        "[jar] Jar,1.0,Units,Manufacture this product,[jam] Jam,5.0,kg,,Pour,L9,1.0,0.0,100.0,\n"
        "[SET] Closure,1.0,Units,Kit,[lid] Lid,1.0,Units,,,,,,,\n"
        "[jam] Jam,1.0,kg,Manufacture this product,[sugar] Sugar,500.0,g,,,,,,,\n"
    )
    result = read(bills=export, rates=export)
    assert of_items(result, "components") == BILLS | {"SET": {"lid": 1}}
    rates = {(line, "jar (Fill)"): 10 * units_a_cycle for line in ("L1", "L2", "L3")}
    assert operations(result) == pytest.approx(rates | {("L1", "jar"): 60 * units_a_cycle})
    assert operations(result, "setup_time")["L1", "jar (Fill)"] == 0.5


def test_the_templates_sheets_can_be_filled_in():
    book = openpyxl.load_workbook(io.BytesIO(make_template("production_plan", "xlsx").content))
    book["items"].append(["tin"])
    book["bills"].append(["white", "tin", 20, 10])
    book["suppliers"].append(["tin", "Acme", 3, 5000, None, 0.02])
    book.save(content := io.BytesIO())
    result = import_problem(content.getvalue(), None, ProblemOptions())
    assert (of_items(result, "components"), of_items(result, "purchase")) == (
        {"white": {"tin": 2}},
        {"tin": LID},
    )


@st.composite
def plants(draw):
    ids = draw(st.lists(names, min_size=2, max_size=4, unique=True))
    items, made = {name: {"id": name, "holding_cost": 1} for name in ids}, {"L": {}}
    for at, name in enumerate(ids):
        bill = (
            st.dictionaries(st.sampled_from(ids[at + 1 :]), st.floats(1e-3, 1e3))
            if ids[at + 1 :]
            else st.just({})
        )
        on = st.dictionaries(st.sampled_from("LM"), st.just({"rate": 2, "batch": True}), min_size=1)
        if steps := draw(
            st.lists(st.builds(Step, names, on, bill), max_size=3, unique_by=lambda step: step.name)
        ):
            first = add_routing(items, made, name, steps)[0]
            items[first] |= draw(st.sampled_from([{}, {"holding_cost": 2, "max_inventory": 0}]))
        terms = {"supplier": names, "min_order": st.integers(0, 9), "unit_cost": st.floats(0, 9, width=16)}
        if draw(st.booleans()):
            items[name]["purchase"] = draw(
                st.fixed_dictionaries({"lead_periods": st.integers(0, 9)}, optional=terms)
            )
    machines = [{"id": name, "hours": 8, "operations": own} for name, own in made.items()]
    return {"kind": "production_plan", "periods": 3, "items": list(items.values()), "machines": machines}


@settings(max_examples=25)
@given(plants())
def test_a_drawn_plant_comes_back_from_its_workbook(problem):
    assert_survives({"problem": problem})


def test_a_step_that_is_added_in_the_workbook_joins_the_chain():
    book = openpyxl.load_workbook(io.BytesIO(request_workbook(validate_request({"problem": read().problem}))))
    assert [cell.value for cell in book["bills"][2]] == ["jar", "Label", "lid", 1]
    book["rates"].append(["jar", "Pack", "L2", 50])
    book.save(content := io.BytesIO())
    bills = of_items(import_problem(content.getvalue(), None, ProblemOptions()), "components")
    assert bills == BILLS | {"jar": {"jar (Label)": 1}, "jar (Label)": BILLS["jar"]}


def updated(items=None, orders=None, **tables):
    """The plant of `read` after these files, and what they hold."""
    first, files = read(), {name: as_bytes(file) for name, file in tables.items()}
    remembered = first.mapping.model_dump(mode="json")
    part = import_problem(
        as_bytes(items), as_bytes(orders), ProblemOptions(), files, first.problem, remembered
    )
    problem = overlaid(first.problem, checked_part(part.problem, "production_plan"))
    validate_request({"problem": problem})
    return problem, json.dumps(part.problem)


def by_id(problem):
    return {each["id"]: each for each in problem["items"]}, operations(problem)


@pytest.mark.parametrize(
    "names", [["items"], ["orders"], *([name] for name in FILES), ["items", "orders", *FILES]]
)
def test_the_same_files_again_change_nothing(names):
    files = {name: (FILES | {"items": ITEMS, "orders": ORDERS})[name] for name in names}
    problem, part = updated(**files)
    problem["items"] = [
        {name: value for name, value in item.items() if value != []} for item in problem["items"]
    ]
    assert by_id(problem) == by_id(read().problem)
    assert "bills" in names or "components" not in part


def test_bills_and_prices_alone_change_the_items_that_they_name_in_the_remembered_units():
    problem = updated(bills="item,component,quantity,unit\njam,sugar,600,g\n")[0]
    assert of_items(problem, "components") == BILLS | {"jam": {"sugar": 0.6}}
    problem = updated(bills="item,component,quantity,step\njar,lid,2,Label\n")[0]
    assert of_items(problem, "components") == {"jar": {"jar (Fill)": 1, "lid": 2}, "jam": {"sugar": 0.5}}
    terms = of_items(updated(suppliers="item,lead time,MOQ\nlid,5,\n")[0], "purchase")
    assert terms["lid"] == {"lead_periods": 5, "supplier": "Acme", "unit_cost": 0.02}
    assert "sugar" in terms
    expired = updated(suppliers="item,lead time,valid until\nlid,5,2027-03-07\n")[0]
    assert list(of_items(expired, "purchase")) == ["sugar"]


def test_with_the_item_table_they_are_whole():
    items, bills = "item,holding_cost\njar,2\njam,1\nsugar,1\n", "item,component,quantity\njar,jam,0.4\n"
    problem = updated(items, bills=bills, suppliers="item,lead time\njam,4\n")[0]
    assert of_items(problem, "components") == {"jar": {"jar (Fill)": 1}, "jar (Fill)": {"jam": 0.4}}
    assert (list(of_items(problem, "purchase")), "lid" in by_id(problem)[0]) == (["jam"], False)


def test_a_list_of_products_alone_leaves_their_materials_and_reaches_their_steps():
    problem = updated("item,holding_cost,rate\njar,5,700\n")[0]
    assert of_items(problem, "components") == BILLS
    assert of_items(problem, "holding_cost") == {
        "jar": 5,
        "jar (Fill)": 5,
        "jam": 1,
        "lid": 0.1,
        "sugar": 0.2,
    }
    assert operations(problem) == operations(read()) | {("L1", "jar"): 700}


@pytest.mark.parametrize(
    ("steps", "bills"),
    [
        ([""], {"jar": {"jam": 0.4, "lid": 1}}),
        (["Rinse", "Fill"], {"jar (Rinse)": {"lid": 1}, "jar": {"jar (Rinse)": 1, "jam": 0.4}}),
        (
            ["Fill", "Label", "Pack"],
            {"jar (Fill)": {"jam": 0.4}, "jar (Label)": BILLS["jar"], "jar": {"jar (Label)": 1}},
        ),
    ],
)
def test_components_stay_at_their_steps_when_a_routing_changes(steps, bills):
    rates = "item,step,machine,rate\njam,,Kettle,80\n" + "".join(f"jar,{step},L1,5\n" for step in steps)
    problem = updated(rates=rates)[0]
    assert of_items(problem, "components") == bills | {"jam": {"sugar": 0.5}}
    assert list(of_items(problem, "step").values()).count("Label") == steps.count("Label")
    assert len(problem["items"]) == 3 + len(steps)


def test_an_orders_last_unit_is_made_though_it_takes_a_purchase_of_its_own():
    items = "item,holding_cost,backorder_cost,stock\njar,0.001,0.1,99\njam,0,,9\nlid,0,,0\nsugar,0,,0\n"
    result = solve(read(items).problem, budget={"evaluations": 1})
    assert [run.quantity for run in result.metrics.runs if run.item == "jar"] == [1]


@pytest.mark.parametrize(
    "bills",
    [
        "Level,Item,Quantity\n0,jar,1\n1,jam,0.4\n2,sugar,0.5\n1,lid,1\n",
        "Level,Component,Qty\n0,jar,\n.1,jam,0.4\n..2,sugar,0.5\n.1,lid,1\n",
        "Stufe,Material,Bezeichnung,Menge\n0,jar,Glas,1\n1,jam,Mus,4\n2,sugar,Zucker,5\n",
        "Product,Level,Component,Qty\njar,1,jam,0.4\njar,2,sugar,0.2\njar,1,lid,1\n",
        "Level 0,Level 1,Level 2,Qty\njar,,,1\n,jam,,0.4\n,,sugar,0.5\n,lid,,1\n",
        "Item No.,Part Number,QTY.\n1,jar,1\n1.1,jam,0.4\n1.1.1,sugar,0.5\n1.2,lid,1\n",
        "item,quantity\njar,1\n  jam,0.4\n    sugar,0.5\n  lid,1\n",
        "Product,Quantity,Unit\njar,1,pcs\n  jam,0.4,kg\n    sugar,0.5,kg\n",
    ],
)
def test_an_indented_bill_is_refused_as_such(bills):
    assert "as in an indented bill" in refusal(read, bills=bills).message


def test_levels_beside_the_true_parents_do_no_harm():
    bills = "item,level,component,quantity,step\njar,1,jam,0.4,\njam,2,sugar,0.5,\njar,1,lid,1,Label\n"
    assert of_items(read(bills=bills), "components") == BILLS


def test_an_item_that_may_be_late_and_costs_money_is_charged_for_staying_open():
    items = "item,backorder_cost,lost_sale_cost\njar,0.1,\njam,0.1,0\nlid,,\nsugar,,\n"
    result = read(items)
    # A lid and 200 g of sugar, and the smallest purchase of lids.
    assert of_items(result, "lost_sale_cost") == {"jar": pytest.approx(2 * (0.02 + 0.18 + 5000 * 0.02), 0.01)}
    assert warned(result, "still owed", "'jar'.")
    assert of_items(read(items, suppliers=None), "lost_sale_cost") == {}
