"""Small files to import, and the plain way to the right answer."""

import io
import statistics

import pytest
import xlsxwriter
from lotwise.importing.demand.fitting import import_demand
from lotwise.importing.options import DemandOptions, ProblemOptions
from lotwise.importing.problems import import_problem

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
