"""Feeds mutated text to the import's own parsers, and mutated tables to whole imports.

A refusal is a right answer. Any other exception is a crash, and a call that takes a CPU second a hang.

    python -m benchmarks.importing.fuzz [--seconds 600] [--seed 0]
"""

import argparse
import csv
import io
import json
import random
import signal
import time
import traceback
from collections import Counter
from pathlib import Path
from typing import Any

from lotwise.documents.parsing import validate_request
from lotwise.importing.cells import date_formats, durations, numerals
from lotwise.importing.cells.clock import time_of_day
from lotwise.importing.cells.weekdays import read_weekdays
from lotwise.importing.demand.fields import demand_fields
from lotwise.importing.demand.fitting import import_demand
from lotwise.importing.mapping import headers, item_columns, row_words
from lotwise.importing.options import DemandOptions, ProblemOptions
from lotwise.importing.plant import rate_matrix
from lotwise.importing.problems import import_problem
from lotwise.importing.writing.workbook import request_workbook
from lotwise.kinds.registry import importable_kinds
from lotwise.spreadsheets.writer import Worksheet, workbook_bytes
from python_calamine import CalamineWorkbook

from lotmodels.core.errors import InvalidInputError

ROOT = Path(__file__).parents[2]
PIECES = [
    *("2026-01-31", "31.01.26", "1/31/2026 2:05 PM", "2026-W53", "KW 5/26", "Jan-26", "Q1 2026", "d_1"),
    *("46027.5", "20260131", "9999-12-31", "99:99", "1,234.5", "1.234,5", "1 234", "1'234", "12-", "(12)"),
    *("1e12", "1e-300", "-0", "0", "5%", "9 min", "1 h 30", "0:09:00", "120/h", "3 per shift", "24:00"),
    *("mon-fri", "Mo, Di", "Order Lines/Product", "Setup (min)", "rate (per day)", "Line 1", "machine"),
    *("Jan 2026 Qty", "10 PC", "WH/IN/1", "Item", "Material", "Open qty", "Operation", "Base qty", "day"),
    *("from", "to", "Total", "Status", "Cancelled", "Return", "Type", "261", "262", "kg", "year", "week", ""),
    *'tx²½\u0663\uff11年月ßİ\u0301\u200b\xa0\0\n"=/-([].,:; ',
]
REPORTS = [
    "Name,Item,Jan 2026,,Feb 2026,\n,,Value,Qty,Value,Qty\nBolt,A,500,10,1500,30\nNut,B,5,1,15,3",
    "Item,Jan 2026 Qty,Jan 2026 Value,Feb 2026 Qty,Feb 2026 Value\nA,10,500,30,1500",
    "Year,Month,Day,Sales document,Item,Material,Qty\n2026,2,28,7,10,A,10 KG\n2026,3,1,8,10,B,2 TO",
    ",Date,Reference,Qty\nA,,,\n,2026-03-02,WH/OUT/1,10\n,2026-03-03,WH/OUT/2,30\nTotal for A,,,40",
]


def mutated(draw: random.Random) -> str:
    text = draw.choice(PIECES)
    for _ in range(draw.choice((0, 0, 1, 2, 4))):
        at = draw.randint(0, len(text))
        piece = draw.choice(
            (
                draw.choice(PIECES),
                str(draw.randrange(10 ** draw.randint(1, 9))),
                chr(draw.randrange(0xD800)),
                "",
            )
        )
        text = text[:at] + piece * draw.choice((1,) * 30 + (3, 50, 3000)) + text[at + draw.randint(0, 2) :]
    return text


def dates(text: str) -> None:
    day = date_formats.split_time_of_day(text)[0]
    for order in ("day_first", "month_first", "year_first"):
        for unit in (None, "day", "week", "period"):
            date_formats.parse_date(day, order, unit)
    date_formats.is_plainly_date(text), time_of_day(text), read_weekdays(text)


def numbers(text: str) -> None:
    numerals.read_number(text, "point"), numerals.read_number(text, "comma"), numerals.is_blank(text)
    durations.split_unit(text, 1), durations.split_unit(text, -1)


def names(text: str) -> None:
    for fields in (
        demand_fields(True, True),
        *(item_columns.item_fields(kind, None) for kind in importable_kinds()),
    ):
        fields.fits(text)
    headers.is_money(text), headers.mentions_total(text), headers.child_table(text)
    item_columns.looks_like_machine(rate_matrix.machine_named(text))
    row_words.subject_named(text), row_words.movement_of(text), row_words.status_of(text)
    row_words.document_of(text, "Order type"), row_words.names_a_type(text)
    row_words.subject_hinted(text), row_words.series_of(text)


def damaged(draw: random.Random, text: str) -> bytes:
    separator = ";" if ";" in text else ","
    rows = list(csv.reader(text.splitlines()[:15], delimiter=separator))
    for _ in range(draw.randint(1, 3)):
        row = draw.choice([rows[0], *rows])
        at = draw.randrange(len(row) + 1)
        row[at : at + draw.choice((1, 1, 1, 1, 0, 9))] = [
            draw.choice((mutated(draw), "", draw.choice(row or [""])))
        ]
    csv.writer(written := io.StringIO(), delimiter=separator).writerows(rows)
    return written.getvalue().encode()


def demand(file: bytes, where: list[str]) -> None:
    import_demand(file, DemandOptions(where_not=where))


def plant(files: dict[str, bytes], kind: str) -> None:
    tables = {name: file for name, file in files.items() if name not in ("items", "orders")}
    import_problem(files["items"], files["orders"], ProblemOptions(kind=kind), tables)


def whole(content: bytes) -> None:
    import_problem(content, None, ProblemOptions())


def sheets_of(path: Path) -> dict[str, list[list[Any]]]:
    book = CalamineWorkbook.from_filelike(
        io.BytesIO(request_workbook(validate_request(json.loads(path.read_bytes()))))
    )
    return {
        name: book.get_sheet_by_name(name, load_merged_cells=False).to_python() for name in book.sheet_names
    }


def edited(draw: random.Random, sheets: dict[str, list[list[Any]]]) -> bytes:
    """A workbook that Lotwise wrote, with a few cells changed, or a sheet gone."""
    sheets = {
        name: [list(row) for row in rows]
        for name, rows in sheets.items()
        if name == "items" or draw.random() > 0.03
    }
    for _ in range(draw.randint(1, 3)):
        rows = draw.choice(list(sheets.values()))
        row, other = draw.choice(rows), draw.choice(draw.choice(rows))
        row[draw.randrange(len(row))] = draw.choice(
            (mutated(draw)[:300], "", other, -1, 0, 2.5, True, "[]", "{}", "null")
        )
    return workbook_bytes(
        [Worksheet(name, list(map(str, rows[0])), rows[1:]) for name, rows in sheets.items()]
    )


def hang(*_: object) -> None:
    raise RuntimeError("hang")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600, help="of CPU time")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    draw, calls, faults = random.Random(options.seed), Counter[str](), dict[str, str]()
    exports = [path.read_text() for path in sorted(ROOT.glob("tests/cases/files/*.csv"))]
    exports += REPORTS
    tables = {path.stem: path.read_text() for path in sorted(ROOT.glob("examples/plant_tutorial/*.csv"))}
    patterns = {
        "orders": "d[ue][el]*",
        "shifts": "shift*",
        "holidays": "c[al][lo]*",
        "items": "*item*",
        "rates": "rate*",
        "changeovers": "changeover*",
    }
    others = {
        name: [path.read_text() for path in sorted(ROOT.glob(f"tests/cases/files/{each}.csv"))]
        for name, each in patterns.items()
    }
    intact = {name: text.encode() for name, text in tables.items()}
    books = [sheets_of(path) for path in sorted(ROOT.glob("examples/*/*.json"))]
    kinds = [*importable_kinds(), *["production_plan"] * 8]
    for kind in kinds:  # Builds the schemas, which is slow once.
        item_columns.columns_of(kind)
    signal.signal(signal.SIGVTALRM, hang)
    end = time.process_time() + options.seconds
    while time.process_time() < end:
        jobs = [(parse, (mutated(draw),)) for parse in (dates, numbers, names) * 10]
        jobs += [
            (demand, (damaged(draw, draw.choice(exports)), ["B=x"] * draw.randint(0, 1))) for _ in range(3)
        ]
        name = draw.choice(list(tables))
        text = draw.choice([tables[name], *(each.replace("bolt", "J-100") for each in others[name])])
        jobs.append((plant, (intact | {name: damaged(draw, text)}, draw.choice(kinds))))
        jobs.append((whole, (edited(draw, draw.choice(books)),)))
        for call, arguments in jobs:
            calls[call.__name__] += 1
            signal.setitimer(signal.ITIMER_VIRTUAL, 1)
            try:
                call(*arguments)
            except InvalidInputError:
                pass
            except Exception as error:
                frame = [
                    each for each in traceback.extract_tb(error.__traceback__) if "services" in each.filename
                ][-1]
                shown = (
                    arguments[0][name] if call is plant else "a workbook" if call is whole else arguments[0]
                )
                faults.setdefault(
                    f"{Path(frame.filename).name}:{frame.lineno}", f"{error!r:.150} on {shown!r:.500}"
                )
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    print(", ".join(f"{count:,} {name}" for name, count in calls.items()), f"- {len(faults)} faults")
    for place, fault in faults.items():
        print(place, fault)
    raise SystemExit(bool(faults))


if __name__ == "__main__":
    main()
