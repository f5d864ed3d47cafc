"""Reads XLSX, XLS, XLSB and ODS."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from itertools import chain, count, islice
from typing import Any, cast
from xml.etree import ElementTree

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    CellError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from ...errors import TooLargeError
from ...spreadsheets.cell_text import listed, quoted
from ..options import ReadFormat
from ..source import Source
from .appearance import Appearance, ods_appearance, xlsx_appearance
from .sheet import BLOCK_ROWS, Block, Sheet

MAX_UNPACKED_MB = 500
MAX_COMPRESSION = 100
_ALWAYS_HARMLESS_BYTES = 5 * 2**20


class Workbook:
    """An open file. Its sheets are read when they are asked for."""

    def __init__(self, source: Source) -> None:
        self.format: ReadFormat = "xls"
        self._read: dict[str, tuple[CalamineSheet, Appearance]] = {}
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

    def sheet(self, source: Source, name: str) -> Sheet:
        if name not in self._read:
            with _refusing_damage(source):
                read = {"xlsx": xlsx_appearance, "ods": ods_appearance}.get(self.format)
                appearance = read(self._archive, name) if read else Appearance()
                self._read[name] = self._book.get_sheet_by_name(name, load_merged_cells=False), appearance
        return Sheet(name, partial(_blocks, *self._read[name]), self._read[name][1].hidden_rows)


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
            raise source.wrong(["sheet"], cause, f"one of {listed(book.names, limit=50)}")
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


def _blocks(sheet: CalamineSheet, appearance: Appearance, _: int) -> Iterator[Block]:
    if sheet.start is None:
        return
    # Empty rows above the table are given, but not empty columns to its left.
    margin: list[Any] = [""] * sheet.start[1]
    rows: Iterator[Any] = sheet.iter_rows(preserve_errors=True)
    for first in count(1, BLOCK_ROWS):
        if not (block := [margin + cells for cells in islice(rows, BLOCK_ROWS)]):
            return
        if CellError in set(map(type, chain.from_iterable(block))):
            block = [[cell.value if isinstance(cell, CellError) else cell for cell in row] for row in block]
        for column, texts in appearance.texts.items():
            for number, cells in enumerate(block, first):
                if number in texts and column < len(cells):
                    cells[column] = texts[number]
        yield block
