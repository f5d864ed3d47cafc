"""Validates an imported problem, and names a fault by its item and row rather than by its JSON path."""

from lotmodels.core.errors import InvalidInputError
from lotmodels.core.field_errors import FieldError, InvalidFieldsError

from ...documents.parsing import validate_stored
from ...kinds.importer import Fields, Importer, ProblemDraft
from ...spreadsheets.cell_text import quoted
from ..source import Source


def check_problem(source: Source, draft: ProblemDraft, problem: Fields) -> None:
    assert source.inquiry is not None
    try:
        validate_stored({"problem": problem})
    except InvalidFieldsError as refused:
        for index, error in enumerate(refused.errors):
            with source.inquiry.reading(f"problem {index}"):
                raise _by_row(source, draft, problem, error) from None
        source.inquiry.stop_at_faults()


def _by_row(source: Source, draft: ProblemDraft, problem: Fields, error: FieldError) -> InvalidInputError:
    path, name = error.field.split("."), error.item
    if (
        error.field == "problem.periods"
        and isinstance(problem.get("periods"), int)
        and problem["periods"] > 1
    ):
        return InvalidInputError(
            "horizon",
            f"{problem['periods']:,} periods are too many ({error.message}); "
            "set a shorter `horizon`, or a longer `time_unit`",
        )
    if error.field == "problem.calendar.time_zone" and "time_zone" in draft.options:
        return InvalidInputError("time_zone", error.message)
    if "operations" in path[:4]:
        name = ".".join(path[4:-1])
    if path[-1].isdecimal() and len(path) == 3 and path[1] == "machines":
        return source.refusal(error.message)
    where = next(step for step in reversed(path) if not step.isdecimal()) or "the problem"
    if name in draft.first_rows:
        where += f" of {quoted(name)} (row {draft.first_rows[name]})"
    elif name:
        where += f" of {quoted(name)}"
    return source.refusal(f"{where}: {error.message}")


def checked_start(
    draft: ProblemDraft, importer: Importer, problem: Fields, stated: Fields | None
) -> Fields | None:
    """The planner's settings as a `start`, if the table has them and they fit the problem."""
    has_own = any(settings for machine in draft.current.values() for settings in machine.values())
    start = importer.current_solution(draft) if has_own else stated
    try:
        if start is not None:
            validate_stored({"problem": problem, "start": start})
    except InvalidFieldsError as refused:
        draft.warnings.append(f"The current settings were left out: {refused.errors[0]}.")
        return None
    return start
