"""What a spreadsheet shows and calamine does not tell: hidden rows, padded ids, formulas without a value."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from xml.etree import ElementTree
from zipfile import ZipFile

from ..cells.words import column_index

NO_VALUE = "#FORMULA WITHOUT A VALUE"

_UNCALCULATED = (b"</f></", b"<v></v>", b"<v/>", b"<v />")
_BARE_FORMULA = re.compile(
    rb'<c r="([A-Z]{1,3})(\d+)"(?![^>]* t="str")[^>]*><f[^<]*</f>(?:<v ?/>|<v></v>)?</c>'
)
_HIDDEN_ROW = re.compile(rb'<row (?=[^>]*\bhidden="(?:1|true)")[^>]*?\br="(\d+)"')
# A number format such as 000000, 00\-000 or "A-"0000.
_PADDING = re.compile(r'(?:"[A-Za-z-]+")?0[0\\-]*0')
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_ROWS = 2**20


@dataclass
class Appearance:
    hidden_rows: set[int] = field(default_factory=set)
    texts: dict[int, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))
    """Column index -> row number -> the text that stands for the cell's value."""


def _part(archive: ZipFile, name: str) -> str:
    """The sheet's file in the archive."""
    relations = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {relation.attrib["Id"]: relation.attrib["Target"] for relation in relations}
    return {
        sheet.attrib["name"]: "xl/" + targets[value].removeprefix("/").removeprefix("xl/")
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind(".//{*}sheet")
        for key, value in sheet.attrib.items()
        if key.endswith("}id")
    }[name]


def _paddings(archive: ZipFile) -> dict[bytes, str]:
    """A style's number -> its format, for those that pad with zeros."""
    if "xl/styles.xml" not in archive.namelist():
        return {}
    styles = ElementTree.fromstring(archive.read("xl/styles.xml"))
    codes = {each.get("numFmtId"): each.get("formatCode", "") for each in styles.iterfind("{*}numFmts/*")}
    formats = (codes.get(each.get("numFmtId"), "") for each in styles.iterfind("{*}cellXfs/*"))
    return {
        b"%d" % style: re.sub(r'["\\]', "", code)
        for style, code in enumerate(formats)
        if _PADDING.fullmatch(code)
    }


def _padded(digits: str, pattern: str) -> str:
    first, *rest = pattern.split("0")
    digits = digits.zfill(len(rest))
    extra = len(digits) - len(rest)
    return first + digits[:extra] + "".join(map(str.__add__, digits[extra:], rest))


def xlsx_appearance(archive: ZipFile, sheet: str) -> Appearance:
    found, paddings = Appearance(), _paddings(archive)
    padded = re.compile(
        rb'<c r="([A-Z]{1,3})(\d+)" s="(%b)"(?: t="n")?>(?:<f[^<]*</f>)?<v>(\d+)</v>' % b"|".join(paddings)
    )
    with archive.open(_part(archive, sheet)) as xml:
        text = b""
        while chunk := xml.read(2**20):
            text = text[-10_000:] + chunk
            # Looking for a few bytes is many times quicker than a pattern, and most sheets have none
            # of these.
            if b'hidden="1' in text or b'hidden="t' in text:
                found.hidden_rows.update(map(int, _HIDDEN_ROW.findall(text)))
            if b"f" in text and any(sign in text for sign in _UNCALCULATED):
                for letters, row in _BARE_FORMULA.findall(text):
                    found.texts[column_index(letters.decode())][int(row)] = NO_VALUE
            for letters, row, style, digits in padded.findall(text) if paddings else ():
                found.texts[column_index(letters.decode())][int(row)] = _padded(
                    digits.decode(), paddings[style]
                )
    return found


def ods_appearance(archive: ZipFile, sheet: str) -> Appearance:
    found, content = Appearance(), archive.read("content.xml")
    if not re.search(rb'table:visibility="[cf]|<text:p>0\d+<|value-type="error"', content):
        return found
    tables = ElementTree.fromstring(content).iter(f"{_ODS_TABLE}table")
    table, end = next(each for each in tables if each.get(f"{_ODS_TABLE}name") == sheet), 1
    for row in table.iter(f"{_ODS_TABLE}table-row"):
        numbers = range(end, end := end + int(row.get(f"{_ODS_TABLE}number-rows-repeated", 1)))[:_ODS_ROWS]
        if row.get(f"{_ODS_TABLE}visibility", "visible") != "visible":
            found.hidden_rows.update(numbers)
        right = 0
        for cell in row:
            columns = range(right, right := right + int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1)))
            text = "".join(cell.itertext())
            if re.fullmatch(r"0\d+", text) or "error" in cell.attrib.values():
                for column in columns:
                    found.texts[column] |= dict.fromkeys(numbers, text or NO_VALUE)
    return found
