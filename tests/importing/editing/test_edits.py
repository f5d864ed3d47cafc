import json
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lotwise.documents.parsing import validate_request
from lotwise.importing.editing.edits import Edits, edited
from lotwise.importing.editing.showing import changes_between, shown_conflicts, shown_tables

from lotmodels.revising.merging import merged
from tests.revising.plants import pin, routed
from tests.stack.requests import ROOT, example

EXAMPLES = sorted(f"{path.parent.name}/{path.stem}" for path in ROOT.glob("examples/*/*.json"))


def stored(problem):
    return validate_request({"problem": problem}).problem.model_dump(mode="json", exclude_unset=True)


def plant():
    return stored(
        {
            "kind": "production_plan",
            "periods": 10,
            "calendar": {"start": "2027-03-01T00:00"},
            "items": [
                {"id": "A", "holding_cost": 22 / 365.25, "demand": [{"due": "2027-03-03", "quantity": 5}]},
                {"id": "007", "demand": [{"id": "SO-1", "due": "2027-03-04", "quantity": 7}]},
            ],
            "machines": [
                {
                    "id": "L1",
                    "operations": {"A": {"rate": 110, "setup_time": 0.75}, "007": {"rate": 90}},
                    "changeover_times": {"A": {"007": 1 / 3}},
                    "running_lot": {"item": "A", "quantity": 3},
                }
            ],
            "pinned_lots": [{"machine": "L1", "item": "A", "period": 2, "quantity": 4}],
        }
    )


def stock(**fields):
    item = {"id": "A", "demand_mean": 5, "demand_std": 4, "holding_cost": 1, "min_fill_rate": 0.98}
    times = {"unit_time": 1 / (110 * 16), "setup_time": 0.046875, "erp_fields": {"plant": "1000"}}
    return stored({"kind": "make_to_stock", "time_unit": "day", "items": [item | times], **fields})


def table(problem, name, decimal="point"):
    [found] = [each for each in shown_tables(problem, decimal) if each["name"] == name]
    titles = [column["title"] for column in found["columns"]]
    return [{title: text for title, text in zip(titles, row, strict=True) if text} for row in found["rows"]]


def edit(problem, name, rows=None, deleted=(), pasted=(), **options):
    return edited(
        problem, Edits(tables={name: {"rows": rows or {}, "deleted": deleted, "pasted": pasted}}, **options)
    )


def places(outcome):
    return [(fault.table, fault.row, fault.column) for fault in outcome.faults]


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_example_comes_back_whole_when_its_tables_are_pasted_over_themselves(name):
    problem = stored(example(name)["problem"])
    tables = {
        each["name"]: {
            "rows": {
                at: {column["name"]: text for column, text in zip(each["columns"], row, strict=True)}
                for at, row in enumerate(each["rows"])
            }
        }
        for each in shown_tables(problem, "comma")
    }
    before = json.dumps(problem)
    assert edited(problem, Edits(tables=tables, decimal="comma")).problem == problem
    assert json.dumps(problem) == before


@pytest.mark.parametrize("name", EXAMPLES)
def test_what_a_table_shows_reads_back_as_the_same_text(name):
    """Each row is deleted and typed anew, so that every cell is read."""
    problem = stored(example(name)["problem"])
    for each in shown_tables(problem, "point"):
        if each["name"] not in ("settings", "items", "machines"):
            names, count = [column["name"] for column in each["columns"]], len(each["rows"])
            rows = {count + at: dict(zip(names, row, strict=True)) for at, row in enumerate(each["rows"])}
            outcome = edit(problem, each["name"], rows, range(count))
            assert table(stored(outcome.problem), each["name"]) == table(problem, each["name"])


def test_values_read_in_the_units_that_they_were_written_in():
    assert table(plant(), "rates")[0] == {
        "Item": "A",
        "Machine": "L1",
        "Output (per hour)": "110",
        "Setup time (min)": "45",
    }
    assert table(plant(), "items")[0]["Holding cost (per year)"] == "22"
    assert table(plant(), "changeovers")[0]["Time (min)"] == "20"


@pytest.mark.parametrize(
    ("rate", "title", "text"),
    [
        (1200, "Output (per hour)", "1200"),
        (60 / 9, "Time per unit (min)", "9"),
        (3600 / 7, "Time per unit (s)", "7"),
    ],
)
def test_a_speed_reads_per_hour_unless_only_a_time_is_round(rate, title, text):
    problem = plant()
    problem["machines"][0]["operations"] = {name: {"rate": rate} for name in ("A", "007")}
    assert table(problem, "rates")[0][title] == text


def test_a_sixteen_hour_day_shows_45_minutes_and_98_percent():
    [item] = table(stock(hours_per_day=16), "items")
    shown = [item[title] for title in ("Setup time (min)", "Output (per hour)", "Fill rate target (%)")]
    assert shown == ["45", "110", "98"]
    typed = {"setup_time": "1 h 30 min", "unit_time": "220", "min_fill_rate": "99,5"}
    [after] = edit(stock(hours_per_day=16), "items", {0: typed}).problem["items"]
    assert after == stock()["items"][0] | {
        "setup_time": 1.5 / 16,
        "unit_time": pytest.approx(1 / (220 * 16)),
        "min_fill_rate": 0.995,
    }


@pytest.mark.parametrize(
    "typed", [{"hours_per_day": "8"}, {"working_week.days": "mon-fri", "working_week.hours_per_day": "16"}]
)
def test_a_setup_keeps_its_minutes_when_the_working_day_changes(typed):
    problem = edit(stock(hours_per_day=16), "settings", {0: typed}).problem
    assert table(problem, "items") == table(stock(hours_per_day=16), "items")
    assert problem["items"][0]["setup_time"] == 0.75 / int(typed.get("hours_per_day", 24))


def test_a_working_week_puts_times_on_the_calendar():
    [item] = table(stock(working_week={"days": ["mon"], "hours_per_day": 16}), "items")
    assert item["Setup time (min)"] == "67.5"


@given(st.integers(1, 10**6), st.sampled_from(["point", "comma"]))
def test_a_typed_setup_is_stored_in_hours_and_shown_as_typed(hundredths, decimal):
    text = f"{hundredths / 100:g}".replace(".", "," if decimal == "comma" else ".")
    problem = edit(plant(), "rates", {0: {"setup_time": text}}, decimal=decimal).problem
    assert problem["machines"][0]["operations"]["A"]["setup_time"] == pytest.approx(hundredths / 6000)
    assert table(problem, "rates", decimal)[0]["Setup time (min)"] == text


def test_pasted_cells_show_each_other_the_decimal_mark_and_the_order_of_dates():
    rows = {
        2: {"item": "a", "due": "03/04/2027", "quantity": "1.250"},
        3: {"item": "7", "due": "03/25/2027 14:00", "quantity": "2,5"},
        4: {"item": "", "due": " "},
    }
    first, second = edit(plant(), "orders", rows).problem["items"]
    assert first["demand"][1:] == [{"due": "2027-03-04", "quantity": 1250}]
    assert second["demand"][1:] == [{"due": "2027-03-25T14:00:00", "quantity": 2.5}]


def test_an_ambiguous_date_is_asked_about():
    rows = {0: {"due": "03/04/2027"}}
    assert [fault.asks_date_order for fault in edit(plant(), "orders", rows).faults] == [True]
    answered = edit(plant(), "orders", rows, date_order="day_first").problem
    assert answered["items"][0]["demand"][0]["due"] == "2027-04-03"


@pytest.mark.parametrize(
    ("name", "row", "column", "text", "message"),
    [
        ("rates", 1, "setup_time", "soon", "no number"),
        ("rates", 1, "setup_time", "-5", "greater than or equal to 0"),
        ("rates", 1, "rate", "", "may not be empty"),
        ("rates", 1, "yield_rate", "0.98", "write 98"),
        ("orders", 1, "item", "B", "not among the items"),
        ("orders", 1, "due", "31.02.2027", "no date"),
        ("orders", 1, "quantity", "-1", "greater than or equal to 0"),
        ("items", 1, "id", "A", "another row too"),
        ("items", 1, "wait_periods", "1.5", "integer"),
        ("changeovers", 0, "time", "-1", "greater than or equal to 0"),
        ("changeovers", 0, "forbidden", "perhaps", "neither yes nor no"),
        ("settings", 0, "periods", "0", "greater than or equal to 1"),
        ("settings", 0, "calendar.time_zone", "Mars", "time zone"),
    ],
)
def test_a_fault_is_placed_at_its_cell(name, row, column, text, message):
    outcome = edit(plant(), name, {row: {column: text}})
    assert (outcome.problem, places(outcome)) == (None, [(name, row, column)])
    assert message in outcome.faults[0].message


TYPED = st.text(max_size=8) | st.sampled_from(
    [
        "",
        "-",
        "0",
        "1e12",
        "1e-300",
        "1; 2",
        ";",
        "5%",
        "%",
        "A",
        "x",
        "24:00",
        "9999-12-31",
        "Jan 2027",
        "sun",
        "1 day",
    ]
)


@settings(max_examples=80)
@given(st.sampled_from(EXAMPLES), st.data())
def test_whatever_is_typed_gives_a_valid_problem_or_a_fault(name, data):
    problem = stored(example(name)["problem"])
    shown = data.draw(st.sampled_from(shown_tables(problem, "point")))
    cells = st.dictionaries(
        st.sampled_from([column["name"] for column in shown["columns"]]), TYPED, max_size=3
    )
    rows = st.integers(0, len(shown["rows"]))
    outcome = edit(
        problem,
        shown["name"],
        data.draw(st.dictionaries(rows, cells, max_size=2)),
        data.draw(st.sets(rows, max_size=2)),
    )
    assert bool(outcome.faults) == (outcome.problem is None)
    if outcome.problem:
        changes_between(problem, stored(outcome.problem), "point")


def test_a_fault_keeps_its_row_when_one_above_is_deleted():
    assert places(edit(plant(), "orders", {1: {"quantity": "-1"}}, [0])) == [("orders", 1, "quantity")]


def test_shifts_and_holidays_can_be_entered():
    shifts = {
        0: {"days": "Mo-Fr", "start": "6", "end": "2 pm"},
        1: {"machine": "l1", "days": "sat", "start": "8:30", "end": "12", "overtime": "x"},
    }
    problem = edit(edit(plant(), "shifts", shifts).problem, "holidays", {0: {"start": "5.3.2027"}}).problem
    assert problem["calendar"]["shifts"] == [
        {"days": ["mon", "tue", "wed", "thu", "fri"], "start": "06:00", "end": "14:00"}
    ]
    assert problem["machines"][0]["overtime_shifts"] == [{"days": ["sat"], "start": "08:30", "end": "12:00"}]
    assert problem["calendar"]["closures"] == [{"start": "2027-03-05", "end": "2027-03-05"}]


def test_a_holiday_lasts_its_whole_day():
    problem = stored(example("dated_demand/shift_calendar")["problem"])
    closure = edit(problem, "holidays", {50: {"start": "2028-01-05"}}).problem["calendar"]["closures"][-1]
    assert closure == {"start": "2028-01-05", "end": "2028-01-05"}


def test_a_renamed_item_keeps_all_that_belongs_to_it():
    outcome = edit(plant(), "items", {0: {"id": "B"}})
    assert outcome.problem == json.loads(json.dumps(plant()).replace('"A"', '"B"'))
    assert outcome.consequences == ["Renamed, with all that belongs to them: 'A' to 'B'."]


def test_a_deleted_item_takes_its_rows_along_and_says_so():
    outcome = edit(plant(), "items", deleted=[0])
    assert '"A"' not in json.dumps(outcome.problem)
    assert outcome.consequences == [
        "Deleting 'A' also deletes rows of Orders (1), rows of Rates and setups (1), rows of Changeovers "
        "(1), rows of Pins (1), running lots (1)."
    ]


def test_items_pasted_in_another_order_keep_their_own_orders():
    outcome = edit(
        plant(),
        "items",
        {0: {"id": "007", "holding_cost": ""}, 1: {"id": "A", "holding_cost": "22"}},
        pasted=[0, 1],
    )
    assert (outcome.problem["items"], outcome.consequences) == (plant()["items"][::-1], [])


def test_a_mean_that_the_history_overrules_is_not_changed_in_silence():
    history = {"duration": 28, "orders": [{"item": "A", "time": 3, "quantity": 140}]}
    for model, count in (("history", 1), ("fitted", 0)):
        outcome = edit(stock(demand_history=history, demand_model=model), "items", {0: {"demand_mean": "9"}})
        assert sum("Demand forecast" in text for text in outcome.consequences) == count


def test_another_unit_of_time_is_confirmed_first():
    [text] = edit(stock(), "settings", {0: {"time_unit": "week"}}).consequences
    assert "what was per day is now per week" in text


def test_changes_between_versions_are_told_in_the_tables_words():
    later = edit(edit(plant(), "rates", {0: {"setup_time": "30"}}).problem, "orders", deleted=[1]).problem
    assert changes_between(plant(), later, "point") == [
        ["Orders", "SO-1 · 007", "Row deleted", "Due 2027-03-04, Quantity 7", ""],
        ["Rates and setups", "A · L1", "Setup time (min)", "45", "30"],
    ]


def test_periods_of_the_plan_in_force_can_be_frozen_and_the_plant_edited_further():
    frozen = edit(plant(), "settings", {0: {"frozen_periods": "2"}}).problem
    assert frozen == {**plant(), "frozen_periods": 2}
    assert edit(frozen, "settings", {0: {"periods": "12"}}).problem == {**frozen, "periods": 12}


def swapped(problem, **names):
    return json.loads(
        re.sub(r'"(\w+)"', lambda name: json.dumps(names.get(name[1], name[1])), json.dumps(problem))
    )


def test_typed_names_may_swap_or_pass_from_one_to_the_next():
    problem = plant()
    problem["machines"].append({"id": "L2", "operations": {"A": {"rate": 5}}})
    assert edit(problem, "machines", {0: {"id": "L2"}, 1: {"id": "L3"}}).problem == swapped(
        problem, L1="L2", L2="L3"
    )
    outcome = edit(problem, "items", {0: {"id": "007"}, 1: {"id": "A"}})
    assert outcome.problem == swapped(problem, **{"A": "007", "007": "A"})
    assert outcome.renames == {"items": {"A": "007", "007": "A"}}


def test_a_new_item_under_a_name_that_was_just_given_up_starts_empty():
    expected = swapped(plant(), A="B")
    expected["items"].append({"id": "A"})
    assert edit(plant(), "items", {0: {"id": "B"}, 2: {"id": "A"}}).problem == expected


def test_a_family_s_changeovers_go_with_its_last_item_or_follow_its_new_name():
    problem = plant()
    for item, family in zip(problem["items"], "FG", strict=True):
        item["family"] = family
    problem["machines"][0]["family_changeover_times"] = {"F": {"G": 1, "F": 0}}
    outcome = edit(problem, "items", deleted=[1])
    assert outcome.problem["machines"][0]["family_changeover_times"] == {"F": {"F": 0}}
    assert "rows of Family changeovers (1)" in outcome.consequences[0]
    assert edit(problem, "items", {0: {"family": "H"}}).problem == swapped(problem, F="H")


def test_pins_are_shown_and_typed_by_their_days_and_keep_them():
    assert table(plant(), "pins") == [{"Machine": "L1", "Item": "A", "Day": "2027-03-02", "Quantity": "4"}]
    problem = edit(plant(), "pins", {1: {"item": "007", "period": "2027-03-05", "quantity": "9"}}).problem
    assert problem["pinned_lots"][1] == {"machine": "L1", "item": "007", "period": 5, "quantity": 9}
    later = edit(problem, "settings", {0: {"calendar.start": "2027-03-03"}})
    assert table(later.problem, "pins") == table(problem, "pins")[1:]
    assert later.consequences == ["Tue 2027-03-02, A on L1: the pin of 4 is past, and drops out."]
    assert [row[:2] for row in changes_between(problem, later.problem, "point")] == [
        ["Pins", later.consequences[0][:-1]],
        ["Settings", ""],
    ]
    assert places(edit(plant(), "pins", {0: {"period": "2027-02-28"}})) == [("pins", 0, "period")]


def test_a_second_order_of_the_same_number_is_confirmed_first():
    row = {"id": "SO-1", "due": "2027-03-08", "quantity": "1"}
    assert edit(plant(), "orders", {2: row | {"item": "A"}}).consequences == []
    [text] = edit(plant(), "orders", {2: row | {"item": "007"}}).consequences
    assert "'SO-1' stands in another row" in text


LINE = {
    "kind": "make_to_order",
    "time_unit": "day",
    "items": [{"id": "A", "arrival_rate": 1}],
    "machines": [{"id": "M", "operations": {"A": {"rate": 1440, "setup_time": 45 / 1440}}}],
}


def test_a_line_keeps_its_speeds_and_setups_when_its_day_gets_shorter():
    problem = edit(stored(LINE), "settings", {0: {"hours_per_day": "8"}}).problem
    assert table(problem, "rates") == table(stored(LINE), "rates")
    assert problem["machines"][0]["operations"]["A"] == {"rate": 480, "setup_time": 45 / 480}
    assert problem["items"] == LINE["items"]


def test_a_line_s_new_item_needs_a_row_of_rates():
    outcome = edit(stored(LINE), "items", {1: {"id": "B", "arrival_rate": "2"}})
    assert outcome.missing_rates == [{"item": "B", "machine": "M"}]


@pytest.mark.parametrize(
    ("name", "row", "column", "texts", "place"),
    [
        ("rates", 0, "setup_time", ("30", "60"), "Rates and setups · A · L1 · Setup time (min)"),
        ("orders", 1, "quantity", ("1", "2"), "Orders · SO-1 · 007 · Quantity"),
        ("changeovers", 0, "time", ("30", "60"), "Changeovers · L1 · A · 007 · Time (min)"),
        ("settings", 0, "calendar.time_zone", ("UTC", "Asia/Tokyo"), "Settings · Time zone"),
        ("pins", 0, "quantity", ("1", "2"), "Pins · L1 A 2 · Quantity"),
    ],
)
def test_a_conflict_is_told_in_the_tables_words(name, row, column, texts, place):
    sides = [edit(plant(), name, {row: {column: text}}).problem for text in texts]
    [shown] = shown_conflicts(plant(), merged(plant(), *sides).conflicts, "point")
    assert (shown["place"], shown["stored"], shown["new"]) == (place, *texts)


def bills_of(problem):
    return {item["id"]: item["components"] for item in problem["items"] if item.get("components")}


def test_a_routing_is_shown_as_one_items_steps_and_comes_back_as_it_was():
    problem = stored(routed())
    assert [row["Item"] for row in table(problem, "items")] == ["white", "red", "base", "tin"]
    steps = [(row["Step"], row["Machine"]) for row in table(problem, "rates") if row["Item"] == "white"]
    assert steps == [("Mix", "M1"), ("Mix", "M2"), ("Tint", "M1"), ("Fill", "L1")]
    assert {"Item": "white", "Component": "tin", "Quantity": "1", "Step": "Fill"} in table(problem, "bills")
    terms = {"Item": "tin", "Supplier": "Acme", "Lead time (days)": "2", "Order cost": "30"}
    assert table(problem, "suppliers") == [terms]
    assert edit(problem, "items").problem == problem


def test_steps_are_renamed_added_and_deleted_among_the_rates_and_take_their_pins_along():
    problem = stored(routed(pinned_lots=[pin("white (Tint)", 2, machine="M1")]))
    tint = next(at for at, row in enumerate(table(problem, "rates")) if row.get("Step") == "Tint")
    renamed = edit(problem, "rates", {tint: {"step": "Dye"}})
    assert renamed.renames == {"items": {"white (Tint)": "white (Dye)"}}
    assert bills_of(renamed.problem)["white (Dye)"] == {"white (Mix)": 1, "base": 0.5}
    assert renamed.problem["pinned_lots"][0]["item"] == "white (Dye)"
    deleted = edit(problem, "rates", deleted=[tint])
    assert bills_of(deleted.problem) == {"white (Mix)": {"base": 10}, "white": {"white (Mix)": 1, "tin": 1}}
    assert "rows of Pins (1)" in deleted.consequences[0]
    added = edit(problem, "rates", {99: {"item": "white", "machine": "L2", "rate": "5", "step": "Pack"}})
    assert bills_of(added.problem)["white"] == {"white (Fill)": 1}
    assert bills_of(added.problem)["white (Fill)"] == {"white (Tint)": 1, "tin": 1}


def test_steps_follow_their_item_and_keep_what_is_their_own():
    problem = edit(stored(routed()), "items", {9: {"id": "white (Mix)", "wait_hours": "3"}}).problem
    assert table(problem, "items")[-1] == {"Item": "white (Mix)", "Wait hours": "3"}
    new = edit(problem, "items", {0: {"id": "snow", "holding_cost": "4"}})
    mix = next(item for item in new.problem["items"] if item["id"] == "snow (Mix)")
    assert (mix["wait_hours"], mix["holding_cost"], len(new.renames["items"])) == (3, 4, 3)
    assert "white" not in json.dumps(edit(problem, "items", deleted=[0]).problem)
    assert edit(problem, "items", deleted=[4]).problem == stored(routed())


def test_deleting_a_component_says_that_the_bills_lose_it():
    result = edit(stored(routed()), "items", deleted=[3])
    assert "rows of Bills of materials (1), rows of Suppliers (1)" in result.consequences[0]
    assert bills_of(result.problem)["white"] == {"white (Tint)": 1}


@pytest.mark.parametrize(
    ("name", "cells", "column", "words"),
    [
        ("bills", {"item": "base", "component": "white", "quantity": "1"}, "component", "'base' > 'white'"),
        ("bills", {"item": "red", "component": "lid", "quantity": "1"}, "component", "not among the items"),
        ("bills", {"item": "red", "component": "tin", "quantity": "0"}, "quantity", "must be"),
        ("bills", {"item": "white", "component": "tin", "quantity": "1", "step": "Cap"}, "step", "no step"),
        ("rates", {"item": "white", "machine": "L2", "rate": "5"}, "step", "name this one's too"),
        ("suppliers", {"item": "base", "lead_periods": "1.5"}, "lead_periods", ""),
    ],
)
def test_a_fault_in_the_materials_is_shown_at_its_cell(name, cells, column, words):
    [fault] = edit(stored(routed()), name, {99: cells}).faults
    assert (fault.table, fault.row, fault.column, words in fault.message) == (name, 99, column, True)
