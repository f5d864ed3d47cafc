"""Reads days of the week as a person lists them: `mon-fri`, `Mo, Mi, Sa`, `Monday to Friday`."""

import re

from .words import key_of, keys

# English comes first, and wins where an abbreviation fits two days.
_LANGUAGES = [
    keys("monday tuesday wednesday thursday friday saturday sunday"),
    keys("montag dienstag mittwoch donnerstag freitag samstag sonntag"),
    keys("lundi mardi mercredi jeudi vendredi samedi dimanche"),
    keys("lunes martes miércoles jueves viernes sábado domingo"),
    keys("segunda terça quarta quinta sexta sábado domingo"),
    keys("lunedì martedì mercoledì giovedì venerdì sabato domenica"),
]
_GROUPS = {
    "daily": "mon-sun",
    "all": "mon-sun",
    "everyday": "mon-sun",
    "weekdays": "mon-fri",
    "weekend": "sat-sun",
}


def _number(word: str, names: list[str]) -> int | None:
    fitting = [
        day for day, name in enumerate(names) if len(key_of(word)) >= 2 and name.startswith(key_of(word))
    ]
    return fitting[0] if len(fitting) == 1 else None


def names_weekday(text: str) -> bool:
    return any(_number(text, names) is not None for names in _LANGUAGES)


def read_weekdays(text: str) -> tuple[int, ...] | None:
    """Monday is 0. A range may pass the weekend, as sun-thu does. None if this is no list of days."""
    text = " ".join(_GROUPS.get(key_of(text), text)[:200].split())
    text = re.sub(r" ?[-\u2013] ?| (?:to|bis|à|a|au) ", "-", text, flags=re.IGNORECASE)
    ranges = [part.split("-") for part in re.split(r"[,;/+ ]+", text) if part]
    for names in _LANGUAGES:
        days: set[int] = set()
        for words in ranges:
            first, last = _number(words[0], names), _number(words[-1], names)
            if first is None or last is None or len(words) > 2:
                break
            days.update((first + offset) % 7 for offset in range((last - first) % 7 + 1))
        else:
            return tuple(sorted(days)) or None
    return None
