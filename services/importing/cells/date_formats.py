"""Parses one day, week, month or numbered period, in any of the usual ways to write it."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date, datetime
from functools import lru_cache

from ...spreadsheets.cell_text import Cell, text_of
from ..options import DateOrder
from .words import keys, words_of

_MONTH_NAMES = """
    january januar jänner janvier enero gennaio janeiro januari
    february februar février febrero febbraio fevereiro februari
    march märz maerz mrz mars marzo março maart mrt
    april avril abril aprile
    may mai mayo maggio maio mei maj
    june juni juin junio giugno junho
    july juli juillet julio luglio julho
    august août agosto augustus augusti
    september septembre septiembre settembre setembro
    october oktober octobre octubre ottobre outubro
    november novembre noviembre novembro
    december dezember décembre diciembre dicembre dezembro"""
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES.strip().splitlines(), 1)
    for name in keys(names)
    for length in (3, 4, 5, None)
    if name[:length] != "jui"
}
UNIT_WORDS = {
    word: unit
    for unit, words in {
        "day": "d day tag jour día",
        "week": "w wk week cw kw woche kalenderwoche semaine semana",
        "month": "m month monat mois mes mese maand 月 월",
        "quarter": "q quarter quartal",
        "period": "p period periode",
    }.items()
    for word in keys(words)
}
_FILLERS = set(
    keys("""st nd rd th of de er 年 日 년 일 mon tue wed thu fri sat sun monday tuesday wednesday
        thursday friday saturday sunday mo di mi do fr sa so montag dienstag mittwoch donnerstag
        freitag samstag sonntag""")
)
_TIME_OF_DAY = re.compile(
    r"(?:T|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?(?:([ap])\.?m\.?)? ?(Z|UTC|GMT|CES?T)? ?"
    r"(?:([-+])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_SPREADSHEET_DAY_ZERO = date(1899, 12, 30).toordinal()


@dataclass(frozen=True, slots=True)
class ParsedDate:
    unit: str
    index: int
    """Counts units from the start of the calendar or, if not `dated`, as the file does."""
    dated: bool = True


def split_time_of_day(cell: Cell) -> tuple[str, int]:
    """The day as written, and the seconds since its midnight. Any offset is left to `utc_offset`."""
    if isinstance(cell, datetime):
        return cell.date().isoformat(), cell.hour * 3600 + cell.minute * 60 + cell.second
    text = text_of(cell)[:80]
    if ":" in text and (clock := _TIME_OF_DAY.search(text)):
        hour, minute, second, half = clock.group(1, 2, 3, 4)
        hours = int(hour) % 12 + 12 * (half in "pP") if half else int(hour)
        return text[: clock.start()], hours * 3600 + int(minute) * 60 + int(second or 0)
    if serial := re.fullmatch(r"(\d{5})[.,](\d+)", text):
        return serial[1], round(float(f"0.{serial[2]}") * 86_400)
    return text, 0


def utc_offset(cell: Cell) -> int | None:
    """In seconds. None if the cell names none."""
    if not isinstance(cell, str) or not (clock := _TIME_OF_DAY.search(text_of(cell)[:80])):
        return None
    name, sign, hours, minutes = clock.group(5, 6, 7, 8)
    if sign:
        return int(f"{sign}1") * (3600 * int(hours) + 60 * int(minutes or 0))
    return {"CET": 3600, "CEST": 7200}.get(name.upper(), 0) if name else None


@lru_cache(maxsize=4096)
def parse_date(text: str, order: DateOrder, unit: str | None = None) -> ParsedDate | None:
    """None if `text` is no date in this order. `unit`, such as `week`, is the one in the column's header."""
    plain = " ".join(words_of(unicodedata.normalize("NFKC", text)))
    tokens = re.findall(r"[0-9]+|[^0-9 ]+", plain)
    numbers = [token for token in tokens if token.isascii() and token.isdigit()]
    words = [token for token in tokens if token not in numbers and token not in _FILLERS]
    if len(words) > 1 or text.startswith("-") or ":" in text or any(len(number) > 8 for number in numbers):
        return None
    try:
        if words and words[0] in _MONTHS:
            return _with_month_name(_MONTHS[words[0]], numbers, order)
        if words and words[0] not in UNIT_WORDS:
            return None
        if len(numbers) == 3:
            return _day(numbers, order) if not words or not words[0].isascii() else None
        if words:
            if len(numbers) == 2 and tokens.index(words[0]) == 1 and len(numbers[0]) == len(numbers[1]) == 2:
                numbers.reverse()  # 26W01, as against W01 26.
            return _counted(numbers, UNIT_WORDS[words[0]], short_year=True)
        return _bare(numbers, unit)
    except (ValueError, OverflowError):
        return None


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 70 else 1900)
    if len(digits) != 4 or int(digits) < 1900:
        raise ValueError(digits)
    return int(digits)


def _on(year: str, month: str | int, day: str) -> ParsedDate:
    return ParsedDate("day", date(_year(year), int(month), int(day)).toordinal())


def _day(numbers: list[str], order: DateOrder) -> ParsedDate:
    first, second, third = numbers
    if len(first) == 4 or order == "year_first":
        return _on(first, second, third)
    return _on(third, second, first) if order == "day_first" else _on(third, first, second)


def _with_month_name(month: int, numbers: list[str], order: DateOrder) -> ParsedDate | None:
    match numbers:
        case []:
            return ParsedDate("month", month, dated=False)
        case [year]:
            return ParsedDate("month", _year(year) * 12 + month - 1)
        case [first, second] if len(first) == 4 or order == "year_first":
            return _on(first, month, second)
        case [day, year]:
            return _on(year, month, day)
    return None


def _counted(numbers: list[str], unit: str, short_year: bool = False) -> ParsedDate | None:
    """The nth week, month or quarter, of a year or of none."""
    match numbers:
        case [count] if len(count) <= 4:
            return ParsedDate(unit, int(count), dated=False)
        case [year, count] if len(year) == 4:
            pass
        case [count, year] if len(year) == 4 or short_year:
            pass
        case _:
            return None
    if unit == "day":
        return None
    if unit == "week":
        return ParsedDate(unit, date.fromisocalendar(_year(year), int(count), 1).toordinal() // 7)
    unit, per_year = ("quarter", 4) if unit == "quarter" else ("month", 12)
    return ParsedDate(unit, _year(year) * per_year + int(count) - 1) if 1 <= int(count) <= per_year else None


def _bare(numbers: list[str], unit: str | None) -> ParsedDate | None:
    """Digits alone: 20260131, a spreadsheet's serial number, 202601, or a count of `unit`s."""
    if len(numbers) == 1:
        (digits,) = numbers
        if len(digits) == 8:
            return _on(digits[:4], digits[4:6], digits[6:])
        if len(digits) == 5:
            return (
                ParsedDate("day", _SPREADSHEET_DAY_ZERO + int(digits))
                if 20_000 < int(digits) < 80_000
                else None
            )
        if len(digits) == 6:
            numbers = [digits[:4], digits[4:]]
        elif unit is None:
            return None
    return _counted(numbers, unit or "month")


def is_date(cell: Cell, unit: str | None = None) -> bool:
    text = split_time_of_day(cell)[0]
    return any(parse_date(text, order, unit) for order in ("day_first", "month_first"))


def is_plainly_date(cell: Cell) -> bool:
    """Whether it is a date that could not also be a quantity or an item id, as 45123, P1 or M8 could."""
    text = split_time_of_day(cell)[0]
    if re.fullmatch(r"[\d ]*[.,]?\d*|[A-Za-z][- ]?\d+", text):
        return bool(re.fullmatch(r"20\d{6}|\d\d\.20\d\d", text)) and is_date(text)
    return is_date(text)


def unit_named(header: str) -> str | None:
    return next((UNIT_WORDS[word] for word in words_of(header) if word in UNIT_WORDS), None)
