"""Every kind in the catalog has each of the parts that docs/development.md lists."""

import ast
import json
import re
from typing import get_args, get_overloads

import pytest
from lotwise.importing.mapping.item_columns import columns_of
from lotwise.kinds.adapter import Adapter, TerminalView
from lotwise.kinds.importer import Importer, NotImportable, RateImporter
from lotwise.kinds.registry import ADAPTERS, importable_kinds, importer_of

import lotmodels
from lotmodels.catalog import KINDS
from lotmodels.core.model_modules import class_prefix
from lotmodels.core.request import Request
from lotmodels.core.result import Result
from tests.stack.requests import ROOT, example

SUBFOLDERS = ("schema", "data", "request", "evaluation", "search", "reporting", "algorithms")
MODULES = (
    "schema/problem.py",
    "schema/solution.py",
    "schema/settings.py",
    "schema/metrics.py",
    "request/request.py",
    "reporting/result.py",
)

every_kind = pytest.mark.parametrize("kind", KINDS)


def functions_in(path):
    """Read, not imported, since importing a solver loads numba."""
    return {node.name for node in ast.parse(path.read_text()).body if isinstance(node, ast.FunctionDef)}


@every_kind
def test_the_model_has_the_common_layout(kind):
    model = ROOT / "lotmodels" / kind
    assert {path.parent.name for path in model.glob("*/__init__.py")} == set(SUBFOLDERS)
    assert {path.name for path in model.glob("*.py")} == {"__init__.py", "precompile.py"}
    assert [name for name in MODULES if not (model / name).exists()] == []
    assert set(KINDS[kind].precompilers) <= functions_in(model / "precompile.py")
    assert {"tables", "figures"} <= functions_in(model / "reporting/tables.py")
    assert "charts" in functions_in(model / "reporting/plot.py")


@every_kind
def test_auto_evaluate_and_every_other_algorithm_have_settings_and_a_solver(kind):
    entry = KINDS[kind]
    settings = get_args(entry.request_type.model_fields["algorithm"].annotation)
    assert {each.model_fields["name"].default for each in settings} == set(entry.solvers)
    assert {"auto", "evaluate", *entry.scorers} <= set(entry.solvers)
    assert (entry.searches("auto"), entry.searches("evaluate")) == (True, False)
    for module in entry.solvers.values():
        assert "solve" in functions_in(ROOT / "lotmodels" / kind / "algorithms" / f"{module}.py")


@every_kind
def test_the_request_and_the_result_name_their_kind(kind):
    request, result = KINDS[kind].request_type, KINDS[kind].result_type
    assert issubclass(request, Request)
    assert issubclass(result, Result)
    for schema in (request.model_fields["problem"].annotation, result):
        assert get_args(schema.model_fields["kind"].annotation) == (kind,)


@every_kind
def test_the_library_exports_the_classes_and_types_solve_by_them(kind):
    problem, item, solution, result = (
        class_prefix(kind) + role for role in ("Problem", "Item", "Solution", "Result")
    )
    assert {problem, item, solution, result} <= set(lotmodels.__all__)
    assert f"from .{kind} import *" in (ROOT / "lotmodels/__init__.py").read_text()
    signatures = [each.__annotations__ for each in get_overloads(lotmodels.solve)]
    assert (problem, result) in [(each["problem"], each["return"]) for each in signatures]


@every_kind
def test_the_adapter_has_each_part(kind):
    adapter = ADAPTERS[kind]
    assert isinstance(adapter, Adapter)
    assert isinstance(adapter.importer, Importer | NotImportable)
    assert isinstance(adapter.terminal, TerminalView)
    assert all(part is None or callable(part) for part in (adapter.min_max_levels, adapter.load_policy))


@pytest.mark.parametrize("kind", importable_kinds())
def test_the_importer_names_only_columns_that_the_kind_has(kind):
    importer, columns = importer_of(kind), set(columns_of(kind))
    assert isinstance(importer.has_horizon, bool)
    assert {importer.rate_column, "unit_time"} <= set(importer.time_powers) <= columns
    if isinstance(importer, RateImporter):
        assert {*importer.demand_columns, *importer.template} <= columns
    else:
        assert set(importer.template) - columns == {"due_date", "quantity"}


@every_kind
def test_the_page_has_a_script_with_the_required_exports_and_no_unknown_ones(kind):
    page = ROOT / "services/api/page"
    exports = set(
        re.findall(r"^export (?:async )?\w+ (\w+)", (page / f"kinds/{kind}.js").read_text(), re.MULTILINE)
    )
    optional = set(re.findall(r"^  (\w+): ", (page / "kinds.js").read_text(), re.MULTILINE))
    assert exports - optional == {"title", "objective", "charts"}


@every_kind
def test_there_is_a_basic_example_and_every_example_is_a_named_request(kind):
    assert example(f"{kind}/basic")["problem"]["kind"] == kind
    for path in (ROOT / "examples" / kind).glob("*.json"):
        request = KINDS[kind].request_type.model_validate(json.loads(path.read_bytes()))
        assert request.name, path
        request.model_dump_json(warnings="error")


@every_kind
def test_the_readme_leads_to_a_page_that_names_every_algorithm(kind):
    assert f"(docs/models/{kind}.md)" in (ROOT / "README.md").read_text()
    page = (ROOT / f"docs/models/{kind}.md").read_text()
    assert [name for name in KINDS[kind].solvers if f"`{name}`" not in page] == []
