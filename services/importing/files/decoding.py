"""Finds the encoding of a text file."""

import codecs
import re
from collections.abc import Iterator

from ...cell_text import listed, quoted
from ..source import Source

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp850", "cp1253", "gbk", "cp932", "cp949", "cp950"]
_NO_FILE_ENCODINGS = ("idna", "punycode", "utf-7", "unicode-escape", "raw-unicode-escape")
_NON_ASCII_FIELD = re.compile(rb"[^,;\t\r\n\x80-\xff]{0,30}[\x80-\xff][^,;\t\r\n]*")
_NOT_WESTERN = re.compile(r"[^\x00-\x7f\xa0À-ÿŒœŠšŽž€£°µ²³½¼§®™ºª´–—‘’“”„«»…]|[À-ÿ]{4}|[£³][a-z]")  # noqa: RUF001


def detect_encoding(source: Source) -> str:
    """An encoding in which the whole file is valid."""
    content = source.content
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    encoding = source.encoding or marked or _unmarked_utf16(content[:2000]) or "utf-8"
    try:
        encoding = codecs.lookup(encoding).name
        if encoding in _NO_FILE_ENCODINGS:
            raise LookupError(encoding)
        if encoding in ("utf-16", "utf-32") and encoding != marked:
            encoding += "-be" if content.startswith(b"\0") else "-le"
        content.decode(encoding)
    except UnicodeDecodeError as error:
        if source.encoding or marked or encoding != "utf-8" or _is_mostly_utf8(content):
            line = content.count(b"\n", 0, error.start) + 1
            cause = f"line {line} holds the byte 0x{content[error.start]:02X}, which is not valid {encoding}"
            raise source.ask_for("encoding", cause, "to the right one, or retype that line") from None
        return _guess_code_page(source)
    except (LookupError, ValueError):
        cause = f"{encoding!r} is no known encoding"
        raise source.ask_for("encoding", cause, "to one such as utf-8 or cp1252") from None
    return encoding


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) <= len(start) / 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _non_ascii_fields(content: bytes) -> list[bytes]:
    first = re.search(rb"[\x80-\xff]", content)
    start = max(0, first.start() - 30) if first else 0
    fields = _NON_ASCII_FIELD.findall(content[start : start + 100_000])
    # The last may be cut in the middle of a letter.
    return fields[:-1] if len(fields) > 100 else fields


def _is_mostly_utf8(content: bytes) -> bool:
    """Two files joined, or one letter pasted in: no single encoding reads such a file."""
    fields = [field.decode(errors="replace") for field in _non_ascii_fields(content)]
    return 3 * sum("\ufffd" not in field for field in fields) >= len(fields)


def _decoded(content: bytes, encoding: str) -> str | None:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError:
        return None


def _looks_right(text: str, encoding: str) -> bool:
    """Whether the non-ASCII letters stand as they would in words of that code page's languages."""
    if encoding == "cp1252":
        return not _NOT_WESTERN.search(text)
    runs = re.findall(r"[^\x00-\x7f\xa0]+", text)
    if encoding == "cp1251":
        in_one_case = all(run.isalpha() and (run.istitle() or run.islower()) for run in runs)
        return in_one_case and max(map(len, runs)) > 3
    return encoding in ("cp1250", "cp850") and all(run.isalpha() and len(run) < 4 for run in runs)


def _plausible_encodings(sample: bytes, texts: dict[str, str]) -> Iterator[str]:
    """The likeliest first: by known column names, by the look of the words, then by letter frequencies."""
    for encoding, text in texts.items():
        if re.search("物料|日期|数量|品番|日付|품목|수량", text):
            yield encoding
    yield from (encoding for encoding, text in texts.items() if _looks_right(text, encoding))
    if len(sample) > 300:
        from charset_normalizer import from_bytes

        yield from (
            match.encoding for match in from_bytes(sample, cp_isolation=list(texts)) if match.coherence
        )


def _guess_code_page(source: Source) -> str:
    sample = b"\n".join(dict.fromkeys(_non_ascii_fields(source.content)))
    texts = {name: text for name in _CODE_PAGES if (text := _decoded(sample, name))}
    for encoding in _plausible_encodings(sample, texts):
        if _decoded(source.content, encoding):
            words = sample.decode(encoding, errors="replace").splitlines()
            source.warnings.append(
                f"The encoding of {source.title} is not UTF-8 and was guessed to be {encoding}, which gives "
                f"{listed(words, limit=3)}. If that is misspelt, set `{source.prefix}encoding`."
            )
            return encoding
    choices = ", ".join(f"{name} gives {quoted(text.splitlines()[0])}" for name, text in texts.items())
    cause = "the file is not UTF-8, and its encoding cannot be told"
    raise source.ask_for("encoding", cause, f"to the one that spells it right: {choices}")
