"""What an import was told, and what it must ask.

A step that meets a doubt asks, and goes on with the likeliest answer, so that later steps can ask in the same
round. An import with an open question never returns a result.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, Literal, TypeVar

from pydantic import ValidationError

from lotmodels.core.errors import InvalidInputError

from ..spreadsheets.cell_text import listed, quoted
from .options import OF_THE_PLANT, DemandOptions
from .schema import (
    OF_ONE_FILE,
    Answer,
    Choice,
    ImportMapping,
    Question,
    TableMapping,
    TableView,
    overlaid,
    parse_mapping,
)

Options = TypeVar("Options", bound=DemandOptions)
_OF_THE_TABLE = ("sheet", "encoding", "layout")
Takes = Literal["one", "several", "number", "text"]


class QuestionsError(InvalidInputError):
    """Why an import stopped. `errors` has an entry for each question and each fault of a file."""

    def __init__(
        self,
        errors: list[InvalidInputError],
        questions: list[Question],
        tables: list[TableView],
        mapping: ImportMapping,
    ) -> None:
        super().__init__(errors[0].field, "\n".join(each.message for each in errors))
        self.errors, self.questions, self.tables, self.mapping = errors, questions, tables, mapping

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.errors, self.questions, self.tables, self.mapping)


def _of_overrides(options: DemandOptions) -> ImportMapping:
    """Each override of a file's reading is short for an entry of the mapping."""
    given = options.model_dump(exclude_none=True)
    demand = {name: given[name] for name in TableMapping.model_fields if name in given}
    demand["columns"] = {
        name: given[key] for name in ("item", "date", "quantity") if (key := f"{name}_column") in given
    }
    items = {name: given[key] for name in TableMapping.model_fields if (key := f"items_{name}") in given}
    pairs = (each.partition("=") for each in given.get("items_column", ()))
    items["columns"] = {name: header or None for name, _, header in pairs}
    return ImportMapping(tables={"demand": TableMapping(**demand), "items": TableMapping(**items)})


class Inquiry:
    """One import's mappings, the later ones first in rank, and its open questions."""

    def __init__(self, options: DemandOptions, remembered: Mapping[str, Any] | None = None) -> None:
        self.warnings: list[str] = []
        try:
            earlier = ImportMapping.model_validate(remembered or {})
        except ValidationError:
            earlier = ImportMapping()
            self.warnings.append("The stored mapping is not valid, and was not used.")
        self._sent = list(map(parse_mapping, options.mapping))
        self._layers = [earlier, *self._sent, _of_overrides(options)]
        shared = {name: getattr(options, f"items_{name}", None) for name in ("encoding", "decimal")}
        self._of_further_tables = TableMapping(**shared, date_order=options.date_order)
        self.options = {name: value for each in self._layers for name, value in each.options.items()}
        self.stock_units = {name: unit for each in self._layers for name, unit in each.stock_units.items()}
        self.conditions = {
            (option, *each.split("=", 1)): False
            for option in ("where", "where_not")
            for each in getattr(options, option)
        }
        """Each override's name, header and values -> whether a table has taken it."""
        self.settled: dict[str, TableMapping] = {}
        self.views: dict[str, TableView] = {}
        self.written_by_us: set[str] = set()
        """Tables whose mapping must not take the place of that of the ERP's export."""
        self._questions: dict[tuple[str, ...], tuple[Question, InvalidInputError]] = {}
        self._faults: dict[str, InvalidInputError] = {}

    def completed(self, options: Options, but: Collection[str] = ()) -> Options:
        """With the mappings' options for those that the caller left out, `but` for some. Keeps the result."""
        fields = [name for name in OF_THE_PLANT if name in type(options).model_fields]
        own = options.model_dump(exclude_unset=True, exclude_none=True)
        if unknown := [name for each in self._sent for name in each.options if name not in OF_THE_PLANT]:
            raise InvalidInputError(
                "mapping", f"options.{unknown[0]} is not one of {', '.join(OF_THE_PLANT)}"
            )
        earlier = {name: self.options[name] for name in fields if name in self.options and name not in but}
        try:
            options = type(options).model_validate(earlier | own)
        except ValidationError as error:
            first = error.errors()[0]
            raise InvalidInputError("mapping", f"options.{first['loc'][0]}: {first['msg']}") from None
        self.options |= options.model_dump(include=set(fields), exclude_unset=True, exclude_none=True)
        return options

    def entries(self, table: str) -> list[TableMapping]:
        own = [layer.tables[table] for layer in self._layers if table in layer.tables]
        return own if table == "demand" else [*own, self._of_further_tables]

    def given(self, table: str, file: str, headers: list[str] | None) -> TableMapping:
        """What holds for this file with these headers; with None, what can be said before they are known."""
        unset = dict.fromkeys(OF_ONE_FILE)
        return overlaid(
            each if each.file in (None, file) else each.model_copy(update=unset)
            for each in self.entries(table)
            if headers is None or each.headers in (None, headers)
        )

    def check_sent(self) -> None:
        """Once all tables were read: a mapping or a condition must not go unused in silence."""
        self.stop_at_faults()
        for option, header, text in (each for each, is_taken in self.conditions.items() if not is_taken):
            headers = dict.fromkeys(column.header for view in self.views.values() for column in view.columns)
            self._faults[f"{option} {header}"] = InvalidInputError(
                option,
                f"`{option}` {quoted(f'{header}={text}')} fits no row of any table; correct it. The columns "
                f"are {listed(list(headers), limit=200)}",
            )
        for name, entry in (pair for each in self._sent for pair in each.tables.items()):
            if name not in self.settled and entry.headers is None:
                tables = listed(list(self.settled), limit=50)
                self._faults[f"mapping {name}"] = InvalidInputError(
                    "mapping", f"there is no table {name!r}; the tables are {tables}"
                )
            if name in self.settled and entry.headers not in (None, self.settled[name].headers):
                self.warnings.append(f"The mapping of {name!r} is for other headers, and was not used.")

    @property
    def mapping(self) -> ImportMapping:
        """A table that was not read this time keeps its entry."""
        earlier = {name: overlaid(self.entries(name)) for each in self._layers for name in each.tables}
        kept = {name: entry for name, entry in earlier.items() if entry.headers is not None}
        read = {
            name: entry
            for name, entry in self.settled.items()
            if name not in self.written_by_us or self.has_asked("tables", name)
        }
        return ImportMapping(tables=kept | read, options=self.options, stock_units=self.stock_units)

    def ask(self, question: Question, error: InvalidInputError) -> None:
        self._questions.setdefault(tuple(question.path), (question, error))

    def ask_option(self, name: str, cause: str, choices: Mapping[Any, str], takes: Takes = "one") -> Any:
        """For an override that describes the plant. Returns the likeliest answer."""
        text = f"{cause[0].upper()}{cause[1:]}."
        question = Question(path=["options", name], text=text, takes=takes, choices=choices_of(choices))
        such_as = "" if takes == "one" else "a value such as "
        values = " or ".join(map(written, choices))
        self.ask(question, InvalidInputError(name, f"{cause}; set `{name}` to {such_as}{values}"))
        return next(iter(choices))

    def has_asked(self, *path: str) -> bool:
        return any(each[: len(path)] == path for each in self._questions)

    @contextmanager
    def reading(self, table: str) -> Iterator[None]:
        """Keeps a table's fault for later, so that the other tables are read too. A fault that follows an
        open question may come of the answer that was assumed, and waits for the real one."""
        try:
            yield
        except InvalidInputError as error:
            self._faults.setdefault(table, error)

    def stop_at_faults(self) -> None:
        if self._faults:
            raise self._stopped()

    @contextmanager
    def asking(self) -> Iterator[None]:
        """Around a whole import. Raises `QuestionsError` if anything is open or wrong."""
        try:
            yield
        except QuestionsError:
            raise
        except InvalidInputError as error:
            if not self._questions:
                self._faults[""] = error
        if self._questions or self._faults:
            raise self._stopped() from None

    def _stopped(self) -> QuestionsError:
        # Another sheet, code page or layout is another table, and the questions on this one would be void.
        first = {path[:2] for path in self._questions if path[-1] in _OF_THE_TABLE and len(path) == 3}
        asked = [
            pair
            for path, pair in self._questions.items()
            if path[:2] not in first or (path[-1] in _OF_THE_TABLE and len(path) == 3)
        ]
        faults = [error for table, error in self._faults.items() if not self.has_asked("tables", table)]
        errors = [*(error for _, error in asked), *faults]
        return QuestionsError(errors, [each for each, _ in asked], list(self.views.values()), self.mapping)


def choices_of(labels: Mapping[Any, str], likely: Sequence[Answer] = ()) -> list[Choice]:
    return [Choice(value=value, label=label, is_likely=value in likely) for value, label in labels.items()]


def written(value: Answer) -> str:
    """As it is typed in an override."""
    return f"{value:g}" if isinstance(value, float) else str(value or "")
