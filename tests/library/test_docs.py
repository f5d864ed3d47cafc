"""The docs' Python examples run as they stand, and a user's type checker accepts them."""

import os
import re
import subprocess
import sys

import pytest

import lotmodels
from lotmodels.catalog import KINDS
from lotmodels.core.model_modules import class_prefix
from tests.stack.docs import blocks
from tests.stack.forking import forked_bin
from tests.stack.requests import ROOT

PAGES = [path.relative_to(ROOT) for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]]
CODE = {page.stem: "\n".join(blocks(page, "python")) for page in PAGES if blocks(page, "python")}
# Fragments of the service's own code, as in development.md, are no programs.
PROGRAMS = {page: code for page, code in CODE.items() if "lotmodels" in code}


@pytest.mark.parametrize("page", PROGRAMS)
def test_the_examples_run_and_print_what_their_comments_say(page, tmp_path):
    printed = subprocess.check_output(
        [forked_bin() / "forked-python", "-c", PROGRAMS[page]],
        cwd=tmp_path,
        env=os.environ | {"MPLBACKEND": "Agg"},
        text=True,
    )
    assert printed
    assert set(re.findall(r"print\(.*\)  # (.*)", PROGRAMS[page])) <= set(printed.splitlines())


@pytest.mark.exhaustive
def test_the_examples_pass_mypy_strict_and_solve_is_typed_by_problem(tmp_path):
    for page, program in PROGRAMS.items():
        (tmp_path / f"example_{page}.py").write_text(program)
    lines = ["from typing import assert_type", f"from lotmodels import {', '.join(lotmodels.__all__)}"]
    for kind in KINDS:
        prefix = class_prefix(kind)
        lines += [f"def {kind}(problem: {prefix}Problem) -> None:"]
        lines += [f"    assert_type(solve(problem, seed=1), {prefix}Result)"]
    # Strict mode reports an ignore that is not needed, so these mistakes must be caught.
    lines += [
        "FlowItem(id='A', arrival_rate=1, rate='fast', setup_time=1)  # type: ignore[arg-type]",
        "FlowProblem(horizon=1, items=3)  # type: ignore[arg-type]",
        "FlowProblem(horizon=1, items=[]).items[0].wieght  # type: ignore[attr-defined]",
        "solve(FlowProblem(horizon=1, items=[]), sede=1)  # type: ignore[call-overload]",
    ]
    (tmp_path / "typed.py").write_text("\n".join(lines))
    # As for an installed package: no plugin of this project's, and no report on the library's own code.
    options = [
        "--strict",
        "--config-file=",
        "--follow-imports=silent",
        f"--cache-dir={ROOT}/.mypy_cache/docs",
    ]
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", *options, "."],
        cwd=tmp_path,
        env=os.environ | {"MYPYPATH": str(ROOT)},
        capture_output=True,
        text=True,
    )
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_the_reference_lists_exactly_the_public_names():
    page = (ROOT / "docs/python.md").read_text()
    section = page[page.index("## Classes") :].split("\n## ")[0]
    listed = set(re.findall(r"`([A-Za-z]+)`", re.search(r"These, with (.*?) are", section)[1]))
    for prefix, endings in re.findall(r"^\| \[.*? \| `(\w+)` \| (.*) \|$", section, re.MULTILINE):
        listed |= {prefix + ending for ending in re.findall(r"`(\w+)`", endings)}
    assert listed == set(lotmodels.__all__)
