"""The checks that refuse a question which the problem cannot answer."""

from ...core.errors import InvalidInputError
from ...core.schema import require_known
from ..schema.problem import ProductionPlanProblem
from ..schema.settings import ProductionPlanPromiseSettings, ProductionPlanRemediesSettings, QuestionSettings


def check_question(problem: ProductionPlanProblem, question: QuestionSettings) -> None:
    if not problem.by_the_clock:
        message = "only a plan by the clock can answer this; remove `runs_span_periods: false`"
        raise InvalidInputError("algorithm.name", message)
    items = {item.id: item for item in problem.items}
    ids = {order.id for item in problem.items for order in item.demand}
    if isinstance(question, ProductionPlanRemediesSettings):
        require_known([question.item] if question.item else [], items, "algorithm.item")
        require_known([question.order] if question.order else [], ids - {None}, "algorithm.order")  # type: ignore[arg-type]
    if not isinstance(question, ProductionPlanPromiseSettings):
        return
    for index, line in enumerate(question.lines):
        require_known([line.item], items, f"algorithm.lines.{index}.item")
    if question.id and question.id in ids:
        raise InvalidInputError(
            "algorithm.id", f"there is an order {question.id!r} already; choose another id"
        )
    if question.due and question.period:
        raise InvalidInputError("algorithm.period", "give either `due` or `period`")
    if question.due and problem.calendar is None:
        raise InvalidInputError("algorithm.due", "the problem has no calendar; give a `period` instead")
    if (
        question.due
        and problem.calendar
        and problem.calendar.clock().hours(question.due, "algorithm.due", day_ends=True) <= 0
    ):
        raise InvalidInputError("algorithm.due", "is not after the plan's start; correct it, or leave it out")
