"""ERP exports: which rows are demand, what blank cells mean, and what must be asked."""

import io
import struct
import zipfile
from pathlib import Path

import pytest

from tests.importing.files import asked, demand, refusal, warned, workbook

CASES = Path(__file__).parents[1] / "cases/files"


def case(name):
    return (CASES / name).read_bytes()


def means(result):
    return {item.id: item.demand_mean for item in result.items}


def said(result, *words):
    return any(all(word in text for word in words) for text in result.warnings + result.reading.notes)


def with_column(header, *values, quantities=(10, 300, 20, 10)):
    rows = (
        f"K,2026-03-0{day},{size},{value}"
        for day, size, value in zip((2, 3, 4, 5), quantities, values, strict=True)
    )
    return "\n".join([f"item,date,quantity,{header}", *rows])


@pytest.mark.parametrize(
    ("name", "options", "expected", "unit", "words"),
    [
        ("transfers_as_demand.csv", {"opposite_sign": "ignore"}, {"K-10": 10}, "day", ["'303', '343'"]),
        (
            "receipts_as_demand.csv",
            {"where": ["Movement type=101"]},
            {"K-10": 200, "K-20": 50},
            "day",
            ["row 3"],
        ),
        ("draft_orders.csv", {}, {"K-10": 10}, "day", ["'Draft', 'Quotation'", "rows 3, 6"]),
        ("draft_orders.csv", {"where": ["status=*"]}, {"K-10": 110}, "day", []),
        ("draft_orders.csv", {"where": ["Status=done, draft"]}, {"K-10": 80}, "day", []),
        ("draft_orders.csv", {"where_not": ["Status=Confirmed"]}, {"K-10": 5}, "day", []),
        ("cancelled_spanish.csv", {}, {"K-10": 10}, "day", ["'Anulado'", "row 3"]),
        ("cancelled_portuguese.csv", {}, {"K-10": 10}, "day", ["'Cancelado'", "row 3"]),
        ("rejected_va05.csv", {}, {"K-10": 10}, "day", ["'Too expensive'", "row 3"]),
        ("plants_summed.csv", {"where": ["Plant=*"]}, {"K-10": 95}, "day", []),
        ("plants_summed.csv", {"where": ["Plant=N100"]}, {"K-10": 15}, "day", []),
        ("plants_summed.csv", {"where_not": ["B=N100"]}, {"K-10": 80}, "day", []),
        ("mixed_units_portuguese.csv", {}, {"K-10": 2}, "day", ["units of measure", "0.001"]),
        ("order_list_read_as_wide.csv", {}, {"螺栓": 6, "垫圈": 2}, "day", []),
        ("key_figures.csv", {"where": ["Key figure=Sales"]}, {"K-10": 20, "K-20": 5}, "month", []),
        ("odoo_child_rows.csv", {}, {"K-10": 10, "K-20": 2}, "day", ["value above", "rows 3, 5"]),
        ("pivot_blank.csv", {}, {"K-10": 25, "K-20": 9}, "month", ["value above", "rows 3, 6"]),
        ("quantity_name_pt.csv", {}, {"7001": 6, "7002": 2}, "day", []),
        ("names_indonesian.csv", {}, {"Sabun": 6, "Sikat": 2}, "day", []),
        ("day_numbers_d_1.csv", {"where": ["store_id=*"]}, {"K10": 6, "K20": 0.5}, "day", ["added up"]),
        (
            "day_numbers_d_1.csv",
            {"layout": "items_in_rows", "item_column": "item_id", "where": ["store_id=N1,S1"]},
            {"K10": 6, "K20": 0.5},
            "day",
            [],
        ),
        ("demand_sheet_second.xlsx", {}, {"K-10": 20}, "day", ["not 'capacity'"]),
        ("column_list_cut.csv", {"date_column": "Deadline"}, {"K-10": 10}, "day", []),
        ("libreoffice.ods", {}, {"K-10": 15}, "day", []),
        ("excel_97.xls", {}, {"007": 15.25}, "day", []),
        ("warning_per_column.csv", {}, {"K-10": 5, "K-20": 2}, "week", ["'Scaled 1'", "'Scaled 4'"]),
    ],
)
def test_a_file_that_was_once_misread_gives_its_right_values(name, options, expected, unit, words):
    result = demand(case(name), **options)
    assert (means(result), result.time_unit) == (expected, unit)
    assert said(result, *words)


@pytest.mark.parametrize(
    ("file", "field", "words"),
    [
        (case("receipts_as_demand.csv"), "where", ["'Movement type'", "'101', '321'"]),
        (case("key_figures.csv"), "where", ["'Key figure'", "'Forecast', 'Sales', 'Stock'"]),
        (case("key_figures.csv").replace(b"Key figure", b"Row"), "where", ["'Row'", "'Stock'"]),
        (case("column_list_cut.csv"), "date_column", ["'Begin'", "'Deadline'"]),
        (with_column("BWART", 601, 641, 601, 601), "where", ["'601', '641'"]),
        (with_column("BWART", 261, "Z61", 261, 261), "where", ["'Z61'"]),
        (with_column("Kod", 261, 101, 261, 261), "where", ["'Kod'", "'101', '261'"]),
        (with_column("Sort", "Issue", "Receipt", "Issue", "Issue"), "where", ["'Sort'"]),
        (with_column("Tap", "Bottle", "Draft", "Can", "Can"), "where", ["'Tap'"]),
        (with_column("Status", *["Draft"] * 4), "where", ["no row"]),
        (with_column("Type", "Sales Order", "Invoice", "Item Fulfillment", "Invoice"), "where", ["'Type'"]),
        (with_column("xyz", "Invoice", "Estimate", "Invoice", "Invoice"), "where", ["'Estimate'"]),
        (with_column("Sales Doc. Type", "OR", "RE", "OR", "OR"), "where", ["'OR', 'RE'"]),
        (with_column("Is Return", 0, 1, 0, 0), "where", ["'Is Return'"]),
        (with_column("Operação", "Venda", "Devolução", "Venda", "Venda"), "where", ["'Devolução'"]),
        (with_column("I/O", "O", "I", "O", "O"), "where", ["'I', 'O'"]),
        (with_column("Description", "Sold", "Produced", "Sold", "Sold"), "where", ["'Produced'"]),
        (with_column("Movement", "Sale", "Sale cancelled", "Sale", "Sale"), "where", ["'Sale cancelled'"]),
        (with_column("TC", "ISS", "RCT", "ISS", "ISS"), "where", ["'ISS', 'RCT'"]),
        (with_column("Snapshot", "W1", "W2", "W1", "W2"), "where", ["'W1', 'W2'"]),
        (
            ",Jan 2026,,Feb 2026,\nItem,Sales,Orders,Sales,Orders\nK,1,2,3,4\n",
            "quantity_column",
            ["'Orders'"],
        ),
        (case("plants_summed.csv"), "where", ["'Plant'", "'N100', 'S200'"]),
        (with_column("Status", 10, 90, 20, 10), "where", ["'90'"]),
        (with_column("Where", "Store 1", "Store 2", "Store 1", "Store 1"), "where", ["'Store 2'"]),
        (with_column("Line type", "ZA", "ZF", "ZA", "ZA"), "where", ["'Line type'"]),
        (with_column("Returned", "No", "Yes", "No", "No"), "where", ["'Returned'"]),
        (with_column("SO Status", "C", "X", "O", "O"), "where", ["'C', 'O', 'X'"]),
        (with_column("Status", "Billed", "Pending Approval", "Billed", "Billed"), "where", ["Approval"]),
        (with_column("Shipping Plant", 1000, 2000, 1000, 1000), "where", ["'2000'"]),
        (with_column("UoM", "PC", "CS", "PC", "PC"), "mapping", ["'UoM'", "'CS'"]),
        ("Item,SKU,Date,Qty\n1,A,2026-03-02,10\n1,B,2026-03-02,0\n", "item_column", ["'SKU'"]),
        (
            "Date,Item,In Qty,Out Qty\n2026-03-02,A,0,10\n2026-03-02,A,500,0\n",
            "quantity_column",
            ["'In Qty'"],
        ),
        ("item,date,amount,cases\nA,2026-01-05,40,2\n", "quantity_column", ["'amount'", "'cases'"]),
        ("Date,Customer,Qty\n2026-03-02,Shop,4\n", "item_column", ["'Customer'"]),
        ("item,date,qty\nA,2026-03-02,4\nA,,5\n", "blank_cells", ["'date'", "row 3"]),
        (with_column("Sens", "S", "E", "S", "S"), "where", ["'E', 'S'"]),
        (with_column("Location", "Customers", "Inbound", "Customers", "Customers"), "where", ["'Inbound'"]),
        ("ก,ข,ค,ง\nbolt,10,250,2026-03-02\nnut,6,40,2026-03-03\n", "quantity_column", ["'ข', 'ค'"]),
        ("Date,Pieces out,Net price,Net value\n2026-03-02,3,9,27\n2026-03-03,4,9,36\n", "item_column", []),
    ],
)
def test_a_guess_is_asked_instead(file, field, words):
    error = refusal(demand, file)
    assert error.field == field
    assert [word for word in [*words, f"`{field}`"] if word not in error.message] == []


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("Bewegungsart", (601, 101, 261, "201 WA für Kostenstelle")),
        ("Voucher Type", ("Delivery Note", "Purchase Receipt", "Sales Invoice", "Delivery Note")),
        ("Goods Movement Type", ("GD issue (601)", "GR (101)", "GI for order (261)", "GD issue (601)")),
        ("BWART", (261.0, 101.0, 601.0, 261.0)),
        ("state", ("sale", "sent", "done", "sale")),
        ("docstatus", (1, 2, 1, 1)),
        ("Statut", ("Livré", "Annulé", "Confirmé", "Partiellement livré")),
        ("Whatever", ("Shipped", "Cancelled", "Open", "Open")),
        ("ABGRU", ("", "02", "00", "")),
        ("D_E_L_E_T_", ("", "*", "", "")),
        ("cancellation_date", ("0000-00-00", "2026-03-04", "NULL", "")),
        ("Cancelled", ("FALSE", "TRUE", "no", "0")),
    ],
)
def test_what_is_certainly_no_demand_is_left_out_aloud(header, values):
    result = demand(with_column(header, *values))
    assert means(result) == {"K": 10}
    assert said(result, "Left out", repr(header), "row 3")


def test_a_cancellation_far_down_an_unnamed_column_is_found():
    rows = "".join(f"K,2026-03-02,1,{'Open' if row < 500 else 'Cancelled'}\n" for row in range(510))
    assert means(demand("item,date,quantity,xyz\n" + rows)) == {"K": 500}


def test_room_numbers_are_no_movement_types():
    assert means(demand(with_column("Room", 101, 102, 201, 101))) == {"K": 85}


@pytest.mark.parametrize("quantities", [(10, 300, 300, 30), (-10, -300, 300, -30)])
def test_a_reversal_takes_its_issue_away_whatever_its_sign_and_day(quantities):
    (item,) = demand(with_column("Movement type", 261, 261, 262, 261, quantities=quantities)).items
    assert (item.demand_mean, item.demand_std) == pytest.approx((10, 200**0.5))


@pytest.mark.parametrize(
    ("header", "values"),
    [
        ("BWART,Cancelled", ("601,", "601,X", "602,", "601,")),
        ("BWART,Cancelled", ("601,", "601,X", "602,X", "601,")),
        ("Movement", ("Issue", "Issue", "Issue reversal", "Issue")),
        ("SHKZG,BWART", ("H,261", "H,261", "S,262", "H,261")),
        ("Paper,Entry Type", ("Shipment,Sale", "Receipt,Purchase", "Transfer,Transfer", "Shipment,Sale")),
    ],
)
def test_two_columns_that_say_the_same_count_once_and_raise_no_question(header, values):
    assert means(demand(with_column(header, *values, quantities=(10, 7, 7, 30)))) == {"K": 10}


def test_negative_returns_are_subtracted_and_types_of_payment_say_nothing():
    credited = with_column(
        "Type", "Invoice", "Credit Memo", "Invoice", "Invoice", quantities=(10, -2, 22, 10)
    )
    assert means(demand(credited)) == {"K": 10}
    assert not warned(demand(with_column("Payment type", "Invoice", "Transfer", "Card", "Cash")), "`where`")


def test_receipts_are_told_by_their_document_numbers():
    file = with_column("Reference", "WH/OUT/01", "WH/IN/01", "WH/OUT/02", "WH/OUT/03")
    assert "'WH/IN/*', 'WH/OUT/*'" in refusal(demand, file).message
    assert means(demand(file, where=["Reference=WH/OUT/*"])) == {"K": 10}
    assert means(demand(file, where_not=["Reference=wh/in*"])) == {"K": 10}


@pytest.mark.parametrize(
    "file",
    [
        "Sales Document,Item,Material,Date,Qty\n1,10,A,2026-03-02,10\n2,20,A,2026-03-03,30\n",
        "Date,Item,Qty\n2026-03-02,A,10\n2026-03-02,,0\n2026-03-03,A,30\n",
        "Date,Item,Qty\n2026-03-02,A,10 KG\n2026-03-03,A,0.03 TO\n",
        "Year,Month,Day,Item,Qty\n2026,2,28,A,10\n2026,3,1,A,30\n",
        "Item,Invoice date,Due date,Qty\nA,2026-03-02,2026-04-02,10\nA,2026-03-03,2026-05-03,30\n",
        ",Date,Customer,Qty\nA,,,\n,2026-03-02,x,10\n,2026-03-03,y,30\nTotal for A,,,40\nTOTAL,,,40\n",
        "Name,Item,Jan 2026,,Feb 2026,\n,,Value,Qty,Value,Qty\nWidget,A,500,10,1500,30\n",
        "Item,Jan 2026 Qty,Jan 2026 Value,Feb 2026 Qty,Feb 2026 Value\nA,10,500,30,1500\n",
        ",Total,,\n,January 2026,February 2026,\n,Qty,Qty,Qty\nTotal,10,30,40\n     A,10,30,40\n",
    ],
)
def test_a_reports_own_layout_gives_the_items_and_their_demand(file):
    assert {name: mean for name, mean in means(demand(file)).items() if mean} == {"A": 20}


def test_numbered_items_are_not_taken_for_an_orders_lines():
    file = "Item,Material,Date,Qty\n1,Steel,2026-03-02,10\n2,Steel,2026-03-02,30\n"
    assert means(demand(file)) == {"1": 10, "2": 30}


def test_a_list_whose_items_and_postings_share_columns_is_refused():
    file = "Material,Text,Plant,Name\nMvT,Pstng Date,Quantity,EUn\nA,Bolt,1,N\n601,2026-03-02,10,PC\n"
    assert "flat list" in refusal(demand, file).message


def test_an_order_line_that_is_repeated_for_each_delivery_is_asked_about():
    file = "Order,Line,Item,Date,Qty,Delivery\n1,10,A,2026-03-02,10,801\n1,{},A,2026-03-02,10,802\n"
    assert asked(refusal(demand, file.format(10))) == ["demand.repeated_lines"]
    assert means(demand(file.format(10), mapping=["demand.repeated_lines=once"])) == {"A": 10}
    assert means(demand(file.format(20))) == {"A": 20}


def test_cases_are_converted_by_their_size_and_synonyms_are_one_unit():
    assert means(demand(with_column("UoM", "PC", "CS", "PC", "PC"), mapping=["demand.sizes.CS=6"])) == {
        "K": 460
    }
    assert not warned(demand(with_column("UoM", "PC", "EA", "ST", "PC")), "units of measure")
    in_base_unit = with_column("Sales unit", "kg", "t", "kg", "kg").replace("quantity", "quantity (kg)")
    assert means(demand(in_base_unit)) == {"K": 85}


def test_a_mistyped_condition_lists_the_columns_or_the_values():
    file = case("plants_summed.csv")
    assert "'Plant', 'Posting Date'" in refusal(demand, file, where=["Plnt=N100"]).message
    assert "'N100', 'S200'" in refusal(demand, file, where=["Plant=N10"]).message
    assert warned(demand(file, where_not=["Plant=N10"]), "No row has")


def test_an_orders_further_lines_share_its_status():
    file = (
        "Order Lines/Product,Order Lines/Quantity,Order Date,Status\n"
        "A,4,2026-03-02,Sales Order\nB,2,,\nA,90,2026-03-03,Cancelled\nB,90,,\nB,6,2026-03-03,Sales Order\n"
    )
    assert means(demand(file)) == {"A": 2, "B": 4}


def test_a_pivot_of_several_levels_is_filled_and_its_subtotals_are_left_out():
    file = (
        "Plant,Item,Customer,Jan 2026,Feb 2026\nN,A,x,1,3\n,,y,2,2\n,,Total,3,5\n,B,x,5,5\nN Total,,,8,10\n"
        "S,A,x,9,9\n"
    )
    assert means(demand(file, where=["Plant=N"])) == {"A": 4, "B": 5}
    assert refusal(demand, case("pivot_blank.csv"), blank_cells="empty").field == "demand"


def test_a_sparse_first_column_is_not_filled_down():
    file = "Status,item,date,qty\nCancelled,A,2026-03-02,90\n,A,2026-03-02,4\n,A,2026-03-03,2\n"
    assert means(demand(file)) == {"A": 3}


def test_all_open_questions_come_at_once():
    def asked(file):
        return [each.field for each in refusal(demand, file).errors]

    assert asked("a,b,c,d,e,f\nx,y,1,2,2026-03-02,2026-03-09\nz,w,3,4,2026-03-03,2026-03-10\n") == [
        "date_column",
        "quantity_column",
        "item_column",
    ]
    file = "item;date;qty;BWART\nA;01/02/2026;1.250;641\nA;02/03/2026;5;601\n"
    assert asked(file) == ["where", "decimal", "date_order"]


def test_a_refused_workbook_names_its_sheets():
    book = workbook(One=[["a", "b"], ["x", "y"]], Two=[["c"], ["z"]])
    assert "`sheet` to one of 'One', 'Two'" in refusal(demand, book).message


def binary_workbook(rows):
    """The least XLSB, in the records of Microsoft's [MS-XLSB]."""

    def record(kind, body=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(body)])
            + body
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(0x81) + record(0x94, struct.pack("<4I", 0, len(rows) - 1, 0, 2)) + record(0x91)
    for number, row in enumerate(rows):
        sheet += record(0, struct.pack("<I13x", number))
        for column, cell in enumerate(row):
            place = struct.pack("<II", column, 0)
            sheet += (
                record(6, place + text(cell))
                if isinstance(cell, str)
                else record(5, place + struct.pack("<d", cell))
            )
    book = record(0x9C, bytes(8) + text("rId1") + text("Sales")) + record(0x90) + record(0x84)
    relation = '<Relationships><Relationship Id="rId1" Target="{}" Type="{}"/></Relationships>'
    types = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        archive.writestr("_rels/.rels", relation.format("xl/workbook.bin", types + "officeDocument"))
        archive.writestr("xl/workbook.bin", book)
        archive.writestr(
            "xl/_rels/workbook.bin.rels", relation.format("worksheets/sheet1.bin", types + "worksheet")
        )
        archive.writestr("xl/worksheets/sheet1.bin", sheet + record(0x92))
    return content.getvalue()


def test_a_binary_workbook_is_read():
    result = demand(binary_workbook([["item", "date", "qty"], ["007", 46083, 10], ["007", 46084, 20]]))
    assert (means(result), result.reading.format) == ({"007": 15}, "xlsb")


def test_the_further_lines_of_a_web_shops_cancelled_order_go_with_it():
    result = demand(
        "Name,Financial Status,Created at,Lineitem quantity,Lineitem sku,Cancelled at\n"
        "#1,paid,2026-03-02 10:00,2,soap,\n#1,,2026-03-02 10:00,4,gel,\n"
        "#2,refunded,2026-03-03 09:15,200,soap,2026-03-03 12:00\n#2,,2026-03-03 09:15,400,gel,\n"
        "#3,paid,2026-03-03 11:30,2,soap,\n#3,,2026-03-03 11:30,4,gel,\n"
    )
    assert means(result) == {"soap": 2, "gel": 4}
    assert said(result, "read as the value above", "blank_cells")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("D2_X1,D2_PRCVEN", lambda size: f"{size},19.9"),
        ("D2_X0,D2_X1,D2_PRCVEN", lambda size: f"P-7,{size},{size}.45"),
    ],
)
def test_prices_under_cryptic_headers_are_no_items(header, row):
    content = "\n".join([f"D2_EMISSAO,{header}", *(f"2026-03-0{day},{row(day + 3)}" for day in range(1, 8))])
    assert refusal(demand, content).field in ("layout", "quantity_column")
    assert "D2_PRCVEN" in means(demand(content, layout="items_in_columns"))
