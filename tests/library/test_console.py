"""Progress, the notice of compiling, and Ctrl-C."""

import os
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from lotmodels import FlowProblem, solve
from tests.library.solved import flow_items
from tests.stack.requests import example

FLOW = FlowProblem(horizon=500, items=flow_items())
FEW = {"evaluations": 20}
# Longer than a test may take, so a run that does not stop fails.
ENDLESS = {"seconds": 3600}
STOCK = example("make_to_stock/basic")["problem"]


@pytest.fixture(autouse=True)
def _usual_ctrl_c():
    """A test run that was started in the background ignores the signal."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def test_a_function_gets_progress_on_the_callers_thread_and_changes_no_result():
    seen = []
    watched = solve(FLOW, budget=FEW, progress=lambda step: seen.append((threading.current_thread(), step)))
    assert {thread for thread, _ in seen} == {threading.current_thread()}
    assert seen[-1][1].fraction == 1
    assert seen[-1][1].best_solution.lot_sizes.keys() == {"A", "B"}
    assert watched.solution == solve(FLOW, budget=FEW).solution


def test_progress_goes_to_standard_error_only_when_asked_for(capsys):
    solve(FLOW, budget=FEW)
    capsys.readouterr()
    solve(FLOW, budget=FEW)
    assert capsys.readouterr() == ("", "")
    solve(FLOW, budget=FEW, progress=True)
    printed = capsys.readouterr()
    assert printed.out == ""
    assert printed.err.splitlines()[-1].startswith("100%")
    assert "best " in printed.err


def test_an_error_in_the_function_stops_the_run():
    with pytest.raises(ZeroDivisionError):
        solve(STOCK, budget=ENDLESS, progress=lambda _: 1 / 0)


def test_ctrl_c_returns_the_best_so_far():
    pressed = []

    def press_once_there_is_a_policy(step):
        if step.best_solution and not pressed:
            pressed.append(step)
            signal.raise_signal(signal.SIGINT)

    result = solve(STOCK, budget=ENDLESS, progress=press_once_there_is_a_policy)
    assert result.solution.policy.items.keys() == {"white", "grey", "red"}
    assert "Ctrl-C" in result.warnings[-1]
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_ctrl_c_works_without_the_progress_option():
    def press_once_solve_listens():
        while signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            threading.Event().wait(0.05)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=press_once_solve_listens, daemon=True).start()
    assert "Ctrl-C" in solve(STOCK, budget=ENDLESS).warnings[-1]


def test_a_second_ctrl_c_raises():
    with pytest.raises(KeyboardInterrupt):
        solve(STOCK, budget=ENDLESS, progress=lambda _: signal.raise_signal(signal.SIGINT))


def test_other_threads_and_a_programs_own_handler_are_left_alone():
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(solve, FLOW, budget=FEW).result().outcome == "feasible"
    presses = []
    signal.signal(signal.SIGINT, lambda *_: presses.append(1))
    result = solve(FLOW, budget=FEW, progress=lambda _: signal.raise_signal(signal.SIGINT))
    assert presses
    assert "Ctrl-C" not in str(result)


def test_compiling_is_announced_once_and_loading_from_the_cache_is_not(tmp_path):
    problem = FLOW.model_dump(exclude_unset=True)
    command = [sys.executable, "-c", f"import lotmodels; lotmodels.solve({problem}, budget={FEW})"]
    environment = os.environ | {"LOTWISE_CACHE_DIR": str(tmp_path)}
    first, second = (
        subprocess.run(command, env=environment, capture_output=True, text=True, check=True) for _ in range(2)
    )
    assert first.stderr.count("Compiling the flow model") == 1
    assert (first.stdout, second.stderr) == ("", "")
