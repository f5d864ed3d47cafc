"""Finds each of a plant's tables: in a file of its own, or as a sheet of the item table's workbook."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import chain

from ...spreadsheets.cell_text import listed, text_of
from ..cells.words import key_of, keys
from ..files.sheet import Row
from ..files.sheet_names import SHEET_NAMES, is_changeover_sheet, job_sheets, sheet_named
from ..files.workbook import open_sheets, workbook_of
from ..mapping.fields import Fit
from ..mapping.item_columns import item_fields
from ..options import ProblemOptions
from ..questions import Inquiry
from ..report import FileReading
from ..source import Source

LISTS = ("receipts", "recorded_orders", "pinned_lots")


@dataclass
class PlantFiles:
    items: Source
    demand: Source | None
    tables: dict[str, list[Source]]
    """By job."""
    readings: dict[str, FileReading] = field(default_factory=dict)
    """Of the `tables` that were read, by their sheet's name or their job."""

    @classmethod
    def of(
        cls, items: bytes, demand: bytes | None, others: Mapping[str, bytes], inquiry: Inquiry
    ) -> "PlantFiles":
        files = cls(Source.of("items", items, inquiry), None, {})
        if demand is not None:
            files.demand = Source.of("demand", demand, inquiry)
        for name, content in others.items():
            source = Source.of(name, content, inquiry)
            files.tables.setdefault("changeovers" if "changeover" in name else name, []).append(source)
        for job in ("settings", "rates", "bills", "suppliers", "machines", "shifts", "holidays", *LISTS):
            sheet = sheet_named(files.sheets, SHEET_NAMES.get(job, keys(job)))
            if sheet and job not in files.tables:
                files._claim(job, sheet)
        if "changeovers" not in files.tables:
            for name in filter(is_changeover_sheet, files.sheets):
                files._claim("changeovers", name)
        # A sheet of machines that names items holds their rates.
        for source in files.tables.get("machines", ()) if "rates" not in files.tables else ():
            headers = map(text_of, max(_head(source), key=_filled)[1]) if source.is_sheet else ()
            if any(
                item_fields("production_plan", None).named(each).get("id", (None,))[0] == Fit.SURE
                for each in headers
            ):
                source.table = "rates"
                files.tables["rates"] = files.tables.pop("machines")
        return files

    @property
    def sheets(self) -> list[str]:
        """Those of the main workbook that may have a job."""
        names = workbook_of(self.items).visible if self.items.is_workbook else []
        own = (self.items.sheet or "").casefold()
        return [name for name in names if name.casefold() != own] if names[1:] else []

    def _sheet(self, table: str, name: str) -> Source:
        main = self.items
        assert main.inquiry is not None
        own = Source.of("demand" if table == "demand" else "items", main.content, main.inquiry, table)
        return replace(own, sheet=name, is_sheet=True, opened=main.opened)

    def _claim(self, job: str, name: str) -> None:
        self.items.other_jobs.add(name)
        source = self._sheet(name if job == "changeovers" else job, name)
        if not _is_empty(source):
            self.tables.setdefault(job, []).append(source)

    def find_items_and_demand(self, options: ProblemOptions, are_due: bool) -> None:
        """The demand's sheet depends on the kind, which the settings may name."""
        main = self.items
        if self.demand is not None and self.demand.content == main.content and self.sheets:
            self.demand = None
        assert main.inquiry is not None
        wanted = main.inquiry.given("demand", main.digest, None).sheet or ""
        name = options.sheet or sheet_named(self.sheets, [key_of(wanted), *job_sheets(are_due)])
        if self.demand is None and self.sheets and name:
            main.other_jobs.update(each for each in self.sheets if each.casefold() == name.casefold())
            self.demand = self._sheet("demand", name)
            if options.sheet is None and _is_empty(self.demand):
                self.demand = None
        past = sheet_named(self.sheets, SHEET_NAMES["history"])
        if past and options.kind == "production_plan" and "history" not in self.tables and past != name:
            self._claim("history", past)
        main.sheet = main.sheet or sheet_named(self.sheets, SHEET_NAMES["items"])
        rates = self.tables.get("rates", [])
        if main.sheet is None and rates and rates[0].is_sheet:
            main.sheet = self.tables.pop("rates")[0].sheet

    def take_verbatim(self) -> None:
        for source in (self.items, self.demand, *chain.from_iterable(self.tables.values())):
            if source and (source.is_sheet or source is self.items):
                source.is_verbatim = True

    def warn_of_unused(self, item_sheet: str | None) -> None:
        unread = {
            source.sheet if source.is_sheet else source.name
            for sources in self.tables.values()
            for source in sources
            if source.label not in self.readings
        }
        unread |= {name for name in self.sheets if name not in self.items.other_jobs} - {item_sheet}
        if unread:
            self.items.warnings.append(
                f"These sheets or files were not used: {listed(sorted(map(str, unread)), limit=50)}. A "
                "sheet is read if it has a name of the template's, and the kind has a use for it."
            )


def _filled(row: Row) -> int:
    return sum(cell != "" for cell in row[1])


def _head(source: Source) -> list[Row]:
    return next(open_sheets(source)).head


def _is_empty(source: Source) -> bool:
    """A template's sheet that was left with its header alone."""
    return len(_head(source)) < 2
