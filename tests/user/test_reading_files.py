"""Reading files in a browser: questions, the menus of the columns, and an ERP's own numbers."""

import csv
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.user.browsing import COUNT_BUDGETS, cell, choose_files, look, press, section

pytestmark = pytest.mark.slow

CASES = Path(__file__).parents[1] / "cases/page"


def choose(page, **names):
    for field, name in names.items():
        page.locator(f"input[name={field}]").set_input_files(CASES / name)


def test_answers_go_with_their_file_and_a_menu_changes_a_column(page):
    choose_files(page, items="Item,Units per hour,Holding cost,Puffer\n00110,50,36.525,700\n")
    choose(page, demand="ambig.csv")
    page.get_by_label("Fill rate target (%)").fill("97")
    press(page, "Read the files")
    page.get_by_label("Leipzig", exact=True).uncheck()
    for answer in ("Per year", "Day first"):
        page.locator(".question").get_by_label(answer).check()
    look(page, "questions")
    press(page, "Go on with these answers")
    read = section(page, "How your files were read")
    expect(read).to_contain_text("Left out for 'Leipzig'")
    page.get_by_label("Item table: Puffer").select_option(label="Smallest lot")
    expect(cell(page, "Items as read", 0, "Smallest lot")).to_have_text("700")
    expect(page.get_by_label("Item table: Puffer")).to_be_focused()
    look(page, "columns")
    page.get_by_label("Sales history: Plant").select_option(label="Choose rows by it…")
    page.get_by_label("Hamburg", exact=True).uncheck()
    press(page, "Go on with these answers")
    expect(read).to_contain_text("Left out for 'Hamburg'")

    choose(page, demand="ambig_us.csv")
    press(page, "Read the files")
    expect(page.locator(".question")).to_have_text([re.compile("'Plant'"), re.compile("ambiguous")])


def test_an_erps_levels_are_its_own_numbers_in_the_browsers_format_and_outlast_a_solve(
    browser, service, client
):
    with browser.new_context(base_url=service.url, locale="de-DE") as context:
        context.add_init_script(f"sessionStorage.setItem('lotwise-key', '{client.key}')")
        context.add_init_script(COUNT_BUDGETS)
        page = context.new_page()
        page.goto("/")
        items = (CASES / "Artikel2.csv").read_text(encoding="cp1252").replace("300;1.500", ";")
        choose_files(page, items=items)
        choose(page, demand="Absatz.csv")
        page.get_by_label("Your ERP", exact=True).select_option("sap")
        press(page, "Read the files")
        page.get_by_label("Seconds to search").fill("0.5")
        press(page, "Save and solve")
        expect(section(page, "Saving")).to_contain_text("not known for 1 item")
        first = page.url
        press(page, "Solve again")
        expect(page).not_to_have_url(first)
        expect(page.locator(".figures").first).to_be_visible()
        page.reload()
        expect(section(page, "Saving")).to_contain_text(re.compile(r"Today's levels serve \d+,\d%"))

        expect(page.get_by_role("button", name="Min/max for")).to_have_text(["Min/max for SAP"])
        press(page, "Min/max for SAP")
        expect(page.get_by_role("alert")).to_contain_text("Plant (SAP)")
        page.get_by_label("Plant (SAP)").fill("1000")
        page.reload()
        with page.expect_download() as download:
            press(page, "Min/max for SAP")
        rules = csv.DictReader(download.value.path().read_text(encoding="utf-8-sig").splitlines())
        rule = next(each for each in rules if each["MATNR"] == "004711")
        shown = [f"{int(rule[name]):,}".replace(",", ".") for name in ("MINBE", "MABST")]
        row = page.locator("[aria-label=Levels] .tabulator-row", has_text="004711").locator(".tabulator-cell")
        assert (row.all_inner_texts()[1:4], rule["WERKS"]) == ([*shown, "4.000 / 18.000"], "1000")
        look(page, "erp-levels")


def test_a_plan_gets_the_browsers_time_zone_and_its_files_are_kept(page, client):
    page.get_by_label("A schedule for my orders").check()
    choose_files(page, items="id,rate\nA,9", demand="item,due,qty\nA,2027-10-31,5")
    press(page, "Read the files")
    page.get_by_label("Name", exact=True).fill("Zoned")
    press(page, "Save and edit in tables")
    expect(page.get_by_role("heading", level=1)).to_have_text("Zoned")
    plant = client.get("/v1/problems/Zoned").json()
    zone = page.evaluate("() => Intl.DateTimeFormat().resolvedOptions().timeZone")
    assert (
        plant["problem"]["calendar"]["time_zone"],
        plant["mapping"]["tables"]["demand"]["columns"]["date"],
    ) == (zone, "due")

    page.go_back()
    page.get_by_label("A schedule for my orders").check()
    press(page, "Read the files")
    page.get_by_label("Name", exact=True).fill("Zoned")
    press(page, "Save and edit in tables")
    page.get_by_role("link", name="read the files into that plant").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("Zoned")
    expect(page.locator("input[name=demand]")).to_have_value(re.compile("demand.csv"))
