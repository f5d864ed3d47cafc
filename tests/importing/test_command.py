import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner
from lotwise.cli.main import main
from lotwise.documents.parsing import read_json, validate_request

TUTORIAL = Path(__file__).parents[2] / "examples/tutorial"
AMBIGUOUS = "item,date,quantity\nTür,01/02/2026,4\nTür,01/03/2026,8\n"


def run(*arguments, **settings):
    return CliRunner().invoke(main, ["import", *map(str, arguments)], catch_exceptions=False, **settings)


def test_demand_names_the_flag_that_settles_an_ambiguity():
    refused = run("demand", "-", input=AMBIGUOUS)
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "set --date-order to day_first or month_first" in refused.stderr
    printed = json.loads(run("demand", "-", "--date-order", "month_first", input=AMBIGUOUS).stdout_bytes)
    assert printed["items"] == [{"id": "Tür", "demand_mean": 6, "demand_std": pytest.approx(8**0.5)}]
    assert printed["time_unit"] == "day"


def test_the_tutorial_files_print_a_request_and_explain_themselves_on_standard_error():
    files = ["--items", TUTORIAL / "items.csv", "--demand", TUTORIAL / "history.csv"]
    result = run("problem", "--kind", "make_to_stock", *files, "--hours-per-day", 24)
    request = validate_request(read_json(result.stdout_bytes))
    assert request.problem.ids == ["00110", "00120", "00130", "00140"]
    assert request.start.policy.items["00110"].order_up_to == 900
    assert "'Setup time (h)' was converted from hours to days" in result.stderr
    assert "Warning" not in result.stderr


def test_a_template_never_overwrites_a_file(tmp_path):
    target = tmp_path / "items.xlsx"
    assert run("template", "flow", "-o", target).exit_code == 0
    written = target.read_bytes()
    assert run("template", "make_to_stock", "-o", target).exit_code == 2
    assert target.read_bytes() == written
    assert written.startswith(b"PK")


def test_a_bad_flag_and_an_oversized_file_are_refused():
    assert "--first-date" in run("demand", "-", "--first-date", "soon", input=AMBIGUOUS).stderr
    oversized = run("demand", "-", input=AMBIGUOUS * 100, env={"LOTWISE_MAX_UPLOAD_MB": "0.001"})
    assert oversized.exit_code == 2
    assert "larger than 0.001 MB" in oversized.stderr


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.psp", "3\n2\n0 1 0\n0 0 1\n2\n0 5\n3 0\n10\n"),
        ("a.dzn", "Periods=3;Items=2;Demands=[|0,1,0|0,0,1|];StockingCosts=[2,2];SetupCosts=[|0,5|3,0|];"),
    ],
)
def test_psp_prints_the_problem(tmp_path, name, text):
    (tmp_path / name).write_text(text)
    problem = validate_request({"problem": json.loads(run("psp", tmp_path / name).stdout)}).problem
    assert problem.changeover_costs == {"P1": {"P2": 5}, "P2": {"P1": 3}}
    assert [item.demand[0].period for item in problem.items] == [2, 3]


def test_the_command_starts_without_loading_the_readers():
    script = "import sys, lotwise.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert {
        "python_calamine",
        "xlsxwriter",
        "lotwise.importing.demand",
        "httpx",
        "lotmodels.make_to_stock",
    }.isdisjoint(loaded.stdout.split())
