import json
import os
import pty
import signal
import socket
import subprocess

import pytest

from tests.stack.forking import forked_bin
from tests.stack.processes import clean_environment
from tests.stack.requests import lasting, lots, problem, soap, tiny


def solve(request, *flags):
    command = [forked_bin() / "lotwise", "solve", "-", *flags]
    return subprocess.run(
        command, input=json.dumps(request), env=clean_environment(), capture_output=True, text=True
    )


@pytest.fixture
def remote(service, client):
    return ["--server", service.url, "--key", client.key]


def test_here_and_on_a_server_the_result_is_the_same(remote):
    here, there = (json.loads(solve(tiny(), "--json", *flags).stdout) for flags in ([], remote))
    assert here["outcome"] == "feasible"
    assert here | {"solve_seconds": 0} == there | {"solve_seconds": 0}


def test_the_table_shows_ids_as_text(remote):
    named = json.loads(json.dumps(problem()).replace('"A"', '"[red]x\\u001b[2J"'))
    solved = solve(tiny(problem=named), "--seconds", "60", *remote)
    assert solved.returncode == 0
    assert "[red]x\\x1b[2J" in solved.stdout
    assert "\x1b" not in solved.stdout


def test_exit_codes_tell_what_happened(service, remote):
    unstable = solve(tiny(start=lots(1, 1, 1)), "--algorithm", "evaluate", *remote)
    assert (unstable.returncode, "M1" in unstable.stdout) == (3, True)
    for flags in ([], remote):
        refused = solve(tiny(seeed=1), *flags)
        assert (refused.returncode, "did you mean 'seed'" in refused.stderr) == (2, True)
    assert "API key" in solve(tiny(), "--server", service.url).stderr
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        unreachable = solve(tiny(), "--server", f"http://127.0.0.1:{deaf.getsockname()[1]}")
    assert (unreachable.returncode, "Cannot reach" in unreachable.stderr) == (1, True)


def test_an_infeasible_plan_says_so_and_is_written_only_when_asked(tmp_path, remote):
    file = tmp_path / "plan.csv"
    flags = ["--export", file, *remote]
    refused = solve(soap(5000), *flags)
    assert (refused.returncode, file.exists(), "--allow-infeasible" in refused.stderr) == (3, False, True)
    first, *_, last = refused.stdout.splitlines()
    assert first == last == "This result is infeasible: it breaks a rule or misses a target."
    assert solve(soap(5000), *flags, "--allow-infeasible").returncode == 3
    assert file.read_text().splitlines()[1].startswith("infeasible,")


@pytest.mark.parametrize("where", ["here", "on a server"])
def test_a_terminal_shows_progress_and_ctrl_c_keeps_the_best(tmp_path, remote, where):
    (tmp_path / "long.json").write_text(json.dumps(lasting(250)), encoding="utf-16")
    (screen, terminal), shown = pty.openpty(), b""
    command = [
        forked_bin() / "lotwise",
        "solve",
        tmp_path / "long.json",
        "--json",
        *(remote if where != "here" else []),
    ]
    environment = clean_environment(TERM="xterm", COLUMNS="120")
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)  # So a read fails, and does not hang, once the command has ended.
        try:
            while b"best " not in shown:
                shown += os.read(screen, 65536)
        finally:
            process.send_signal(signal.SIGINT)
        assert json.load(process.stdout)["solution"]["lot_sizes"]
    assert process.returncode == 130
