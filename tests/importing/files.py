"""Small files to import, and the plain way to the right answer."""

import io
import json
import os
import statistics
from pathlib import Path

import pytest
import xlsxwriter
from lotwise.importing.demand.fitting import import_demand
from lotwise.importing.options import DemandOptions, ProblemOptions
from lotwise.importing.problems import import_problem
from lotwise.importing.questions import QuestionsError

from lotmodels.core.errors import InvalidInputError


def as_bytes(file):
    return file.encode() if isinstance(file, str) else file


def demand(file, **options):
    return import_demand(as_bytes(file), DemandOptions(**options))


def problem(kind, items, demand=None, **options):
    return import_problem(as_bytes(items), as_bytes(demand), ProblemOptions(kind=kind, **options))


def refusal(read, *files, **options):
    with pytest.raises(InvalidInputError) as caught:
        read(*files, **options)
    return caught.value


def asked(error):
    """The paths of its questions, without the first step."""
    return [".".join(each.path[1:]) for each in error.questions]


def answered(read, *files, mapping=(), **options):
    """The result with the likeliest answer to every question, and those questions."""
    mapping, questions = list(mapping), []
    while True:
        try:
            return read(*files, mapping=mapping, **options), questions
        except QuestionsError as error:
            if not error.questions or error.questions[0] in questions:
                raise
            questions += error.questions
            for question in error.questions:
                answer = question.choices[0].value
                if question.takes == "several":
                    sides = {"keep": True, "drop": False}.items()
                    answer = {
                        side: [each.value for each in question.choices if each.is_likely == kept]
                        for side, kept in sides
                    }
                for step in reversed(question.path):
                    answer = {step: answer}
                mapping.append(json.dumps(answer))


def shared(name):
    path = Path(os.environ.get("LOTWISE_SHARED_DATA", Path(__file__).parents[3] / "shared/data"), name)
    if not path.exists():
        pytest.skip(f"{name} is public data by others; set LOTWISE_SHARED_DATA to its folder")
    return path.read_bytes()


def figures(result):
    return {item.id: (item.demand_mean, item.demand_std) for item in result.items}


def fitted(series):
    """From each item's demand in every period."""
    return {
        name: pytest.approx((statistics.fmean(values), statistics.stdev(values)), abs=1e-9, rel=1e-9)
        for name, values in series.items()
    }


def warned(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


def workbook(rows=None, *, corner=(0, 0), edit=None, **sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True, "default_date_format": "dd/mm/yyyy"}) as book:
        for name, table in (sheets or {"Data": rows}).items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(table):
                sheet.write_row(corner[0] + number, corner[1], row)
            if edit:
                edit(sheet)
    return content.getvalue()
