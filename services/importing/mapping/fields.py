"""The fields that a table can fill, and how surely a header names one."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

from ...spreadsheets.cell_text import Cell
from ..cells.units import FILLERS, TIME_WORDS
from ..cells.words import BRACKETS, words_of
from ..wording import TITLES
from .headers import is_money

_SAME = {"minimum": "min", "maximum": "max", "quantity": "qty", "centre": "center", "costs": "cost"}
# A name as long as this is recognised inside a compound word too, as in Lagerkostensatz.
_COMPOUND = 8


class Fit(IntEnum):
    """How well a header names a field."""

    SURE = 0
    WEAK = 1
    """It is a name of the field, and as often of something else."""
    HINT = 2
    """It holds a name of the field, among other words."""


@dataclass(frozen=True)
class Field:
    """Its lists are separated by spaces, with the best first."""

    name: str
    names: str = ""
    """Headers that surely mean it, beside its name and its title."""
    weak: str = ""
    hints: str = ""
    """Words that hint at it, beside its names."""
    holds: Callable[[Cell], object] = bool
    """Whether a cell could be one of its values."""
    shown_by: Callable[[Cell], object] | None = None
    """Whether a cell hints at it, under any header."""
    required: bool = False
    is_label: bool = False
    """No number depends on it, so the best column is taken without a question."""
    power: float = 0
    """Of time in its unit: 1 for a time, -1 for a rate."""
    own_title: str = ""

    @property
    def title(self) -> str:
        return self.own_title or TITLES.get(self.name) or self.name.replace("_", " ").capitalize()


def _words(text: str) -> tuple[str, ...]:
    return tuple(_SAME.get(word, word) for word in words_of(text))


def _spellings(words: tuple[str, ...]) -> tuple[str, frozenset[str]]:
    """So that neither the spaces nor the order of the words matter."""
    return "".join(words), frozenset(words)


def _forms(header: str) -> Iterator[tuple[tuple[str, ...], bool]]:
    """The header with more and more left off, and whether that held a unit of time."""
    # Odoo names a field by its path, as in `Order Lines/Product`.
    for text in dict.fromkeys((header, re.sub(r"^[^(\[]*/", "", header))):
        yield _words(text), False
        words = list(_words(BRACKETS.sub(" ", re.sub(r"(?i)\bp\. ?a\b", "year", text))))
        # `Lot (max)` is not the lot, but `Setup (min)` is the setup.
        is_timed = any(
            word in TIME_WORDS or word == "max" for word in _words(" ".join(BRACKETS.findall(text)))
        )
        if words[1:] and words[0] in TIME_WORDS and len(words[0]) > 4:
            yield tuple(words), is_timed
            words, is_timed = words[1:], True
        while words:
            yield tuple(words), is_timed
            if (last := words.pop()) not in TIME_WORDS and last not in FILLERS:
                break
            is_timed |= last in TIME_WORDS


class Fields(dict[str, Field]):
    """Those of one table, by name."""

    def __init__(self, fields: Iterable[Field]) -> None:
        super().__init__((field.name, field) for field in fields)

    @cached_property
    def _names(self) -> list[tuple[tuple[str, ...], Field, Fit]]:
        return [
            (_words(name), field, fit)
            for field in self.values()
            for fit, names in (
                (Fit.SURE, [field.name, *field.names.split(), field.title]),
                (Fit.WEAK, field.weak.split()),
                (Fit.HINT, field.hints.split()),
            )
            for name in names
            if fit or name not in field.weak.split()
        ]

    @cached_property
    def _index(self) -> dict[object, list[int]]:
        index: dict[object, list[int]] = defaultdict(list)
        for rank, (words, _, fit) in enumerate(self._names):
            for spelling in _spellings(words) if fit < Fit.HINT else ():
                index[spelling].append(rank)
        return index

    @cached_property
    def _vocabulary(self) -> dict[str, set[str]]:
        return {
            name: {
                word for words, field, fit in self._names if field.name == name and not fit for word in words
            }
            for name in self
        }

    def named(self, header: str) -> dict[str, tuple[Fit, int]]:
        """The fields that the header is a name of -> how well it fits, and that name's rank."""
        for words, is_timed in _forms(header[:200]):
            found: dict[str, tuple[Fit, int]] = {}
            for rank in sorted(rank for each in _spellings(words) for rank in self._index.get(each, ())):
                _, field, fit = self._names[rank]
                if field.power or not is_timed:
                    found.setdefault(field.name, (Fit.SURE if is_timed else fit, rank))
            if found:
                return found
        return {}

    def fits(self, header: str) -> dict[str, tuple[Fit, int]]:
        """As `named`; failing that, the fields that it hints at, of which the longest names rank first."""
        if found := self.named(header):
            return found
        key, words = _spellings(_words(header))
        for name, field, fit in self._names:
            is_held = words.issuperset(name) or (len("".join(name)) >= _COMPOUND and "".join(name) in key)
            is_cost = "cost" in field.title.casefold()
            if fit == Fit.WEAK or not is_held or (is_money(header) and not is_cost):
                continue
            # Its other words may be the field's own too, as in `min batch size`, or make it another thing.
            others = words - self._vocabulary[field.name]
            is_other = others & {"min", "max"} or (not field.power and others & {"days", "weeks"})
            if not is_other and not (field.power and "%" in header):
                fits = (Fit.HINT, -len("".join(name))) if others or fit else (Fit.SURE, len(self._names))
                found[field.name] = min(found.get(field.name, fits), fits)
        return found

    def meant(self, text: str) -> str | None:
        """The field that a caller means by a name or a title."""
        found = self.named(text)
        return text if text in self else min(found, key=found.__getitem__, default=None)
