"""Reads XLSX, XLS, XLSB and ODS."""

import io
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import cast
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from ...cell_text import Cell, listed, quoted
from ...errors import TooLargeError
from ..cells.words import column_index
from ..options import ReadFormat
from ..source import Row, Sheet, Source

MAX_UNPACKED_MB = 500
MAX_COMPRESSION = 100
_ALWAYS_HARMLESS_BYTES = 5 * 2**20

# calamine gives an error value, and a formula that was never calculated, as an empty cell.
_UNCALCULATED = (b"</f></", b"<v></v>", b"<v/>", b"<v />")
_BROKEN_CELL = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"(?:[^>]*? t="e"[^>]*>(?:<f[^<]*(?:</f>)?)?(?:<v>([^<]*))?'
    rb'|(?![^>]* t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>)'
)

_Replacements = dict[int, dict[int, str]]


class Workbook:
    """An open file. Its sheets are read when they are asked for."""

    def __init__(self, source: Source) -> None:
        self.format: ReadFormat = "xls"
        self._parts: dict[str, str] = {}
        self._read: dict[str, Callable[[], Iterator[Row]]] = {}
        with _refusing_damage(source):
            if source.content.startswith(b"PK"):
                self._open_archive(source)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(source.content))
        sheets = [sheet for sheet in self._book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.visible = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]

    def _open_archive(self, source: Source) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(source.content))
        _check_size(source, self._archive)
        files = self._archive.namelist()
        self.format = "ods" if "content.xml" in files else "xlsb" if "xl/workbook.bin" in files else "xlsx"
        if self.format == "xlsx":
            self._parts = _sheet_parts(self._archive)
        elif self.format == "ods" and b'value-type="error"' in self._archive.read("content.xml"):
            source.warnings.append(
                f"Some cells of {source.title} hold an error, such as #DIV/0!, and were read as empty."
            )

    def sheet(self, source: Source, name: str) -> Sheet:
        if name not in self._read:
            with _refusing_damage(source):
                broken = _broken_cells(self._archive, self._parts[name]) if self._parts else {}
                self._read[name] = partial(_rows, self._book.get_sheet_by_name(name), broken)
        return Sheet(name, self._read[name])


def workbook_of(source: Source) -> Workbook:
    if not source.opened:
        source.opened["workbook"] = Workbook(source)
    return cast(Workbook, source.opened["workbook"])


def open_sheets(source: Source) -> Iterator[Sheet]:
    """The sheet that the caller named, or else each visible one."""
    book = workbook_of(source)
    names = [name for name in book.visible if name not in source.other_jobs] or book.visible
    if source.sheet is not None:
        names = [name for name in book.names if name.casefold() == source.sheet.casefold()]
        if not names:
            cause = f"there is no sheet {quoted(source.sheet)}"
            raise source.ask_for("sheet", cause, f"to one of {listed(book.names, limit=50)}")
    return (book.sheet(source, name) for name in names)


@contextmanager
def _refusing_damage(source: Source) -> Iterator[None]:
    damage = zipfile.BadZipFile, zlib.error, CalamineError, ElementTree.ParseError
    damage_or_bad_data = (*damage, LookupError, EOFError, OSError, RuntimeError, ValueError)
    try:
        yield
    except BaseException as error:
        # A panic in the reader's Rust code is no `Exception`, and its class cannot be imported.
        if not isinstance(error, damage_or_bad_data) and type(error).__name__ != "PanicException":
            raise
        if "Cell limit exceeded" in str(error):
            raise TooLargeError(
                f"A sheet of {source.title} spans too many cells; delete stray cells far from the table."
            ) from None
        raise source.refusal(
            "this is no XLSX, XLS, XLSB or ODS workbook, or it is damaged or has a password; save it as "
            "XLSX or CSV"
        ) from None


def _check_size(source: Source, archive: zipfile.ZipFile) -> None:
    unpacked = sum(part.file_size for part in archive.infolist())
    over_compressed = unpacked > max(_ALWAYS_HARMLESS_BYTES, MAX_COMPRESSION * len(source.content))
    if over_compressed or unpacked > MAX_UNPACKED_MB * 2**20:
        raise TooLargeError(
            f"{source.title.capitalize()} unpacks to {unpacked / 2**20:,.0f} MB. The limit is "
            f"{MAX_UNPACKED_MB} MB, and {MAX_COMPRESSION} times the compressed size; save the table as CSV."
        )


def _sheet_parts(archive: zipfile.ZipFile) -> dict[str, str]:
    """Sheet name -> its file in the archive."""
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.attrib["Id"]: relation.attrib["Target"] for relation in relations}
    return {
        sheet.attrib["name"]: "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }


def _broken_cells(archive: zipfile.ZipFile, part: str) -> _Replacements:
    """Row number -> column index -> a text that is no number, so that the cell cannot pass for a zero."""
    broken: _Replacements = defaultdict(dict)
    with archive.open(part) as xml:
        text = b""
        while chunk := xml.read(2**20):
            text = text[-10_000:] + chunk
            # Looking for one byte is many times quicker, and most sheets have no formula.
            if b't="e"' in text or (b"f" in text and any(sign in text for sign in _UNCALCULATED)):
                for letters, row, error in _BROKEN_CELL.findall(text):
                    value = error.decode(errors="replace") or "#FORMULA WITHOUT A VALUE"
                    broken[int(row)][column_index(letters.decode())] = value
    return broken


def _rows(sheet: CalamineSheet, broken: _Replacements) -> Iterator[Row]:
    if sheet.start is None:
        return
    # Empty rows above the table are given, but not empty columns to its left.
    margin: list[Cell] = [""] * sheet.start[1]
    for number, cells in enumerate(sheet.iter_rows(), 1):
        row = margin + cells
        if number in broken:
            row = [broken[number].get(column, cell) for column, cell in enumerate(row)]
        yield number, row
