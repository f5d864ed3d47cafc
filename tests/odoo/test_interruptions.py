"""Pushes that are cut off, and pushes that meet."""

import contextlib
import subprocess
from datetime import timedelta

import httpx
import pytest
from lotwise.odoo.connection import Connection, OdooError
from lotwise.odoo.pushing.lease import sole_push

from tests.stack.processes import BIN, clean_environment

from .first_week import enter_orders, evaluated, own_productions, snapshot
from .relay import is_write, method_of


def _sort_of(call):
    body = call["body"]
    model, first = (
        (call["path"], body.get("vals") or body.get("fields"))
        if "params" not in body
        else (body["params"]["args"][3], body["params"]["args"][5][-1])
    )
    return model, method_of(call), *(sorted(first) if method_of(call) in ("write", "load") else ())


def test_a_push_that_is_cut_off_after_any_write_is_finished_by_the_next(live):
    """Each try gets one write further than the last, and never hears that write's answer."""
    enter_orders(live)
    request, _ = live.pull()
    other = [
        ("Mixer", "BASE", 0, "07:30", 100),
        ("Filler", "WHITE (Fill)", 0, "13:00", 18),
        ("Packer", "WHITE", 1, "09:00", 18),
    ]
    plans = [evaluated(live, request), evaluated(live, request, other, [("RESIN", 1, 100)])]
    expected = []
    for plan in plans:
        live.push(request, plan, "--apply")
        expected.append(snapshot(live.staff))
    forward, seen = live.relay.answer, set()

    def cut_off_at_a_new_sort_of_write(call, headers):
        answer = forward(call, headers)
        if not is_write(call) or (sort := _sort_of(call)) in seen:
            return answer
        seen.add(sort)
        return None

    live.relay.answer = cut_off_at_a_new_sort_of_write
    for plan, state in zip(plans, expected, strict=True):
        seen.clear()
        while (done := live.push(request, plan, "--apply", code=None)).exit_code:
            assert "The push stopped in the step" in done.stderr
            assert "Run it again" in done.stderr
            live.age_tokens()
        assert len(seen) >= 8
        assert snapshot(live.staff) == state


def test_a_push_that_starts_during_another_waits_and_then_finds_all_written(live):
    enter_orders(live)
    request, _ = live.pull()
    result, forward, second = evaluated(live, request), live.relay.answer, []
    command = [BIN / "lotwise", "odoo", "push", "request.json", "result.json", "--apply"]

    def start_another_before_the_first_write(call, headers):
        if is_write(call) and not second:
            environment = clean_environment(**live.environment("foreman"))
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
            second.append(subprocess.Popen(command, cwd=live.folder, env=environment, text=True, **pipes))
            second.append(second[0].stderr.readline())
        return forward(call, headers)

    live.relay.answer = start_another_before_the_first_write
    live.push(request, result, "--apply")
    assert "nothing was written" in second[0].communicate()[0]
    assert second[1].startswith("Waiting for another push")
    assert len(own_productions(live.staff)) == 6


@pytest.mark.recording("lease")
def test_a_push_that_stands_still_loses_its_turn_and_stops(stage, monkeypatch):
    monkeypatch.setattr("random.uniform", lambda *_: 0)
    with contextlib.ExitStack() as stack:
        client = stack.enter_context(httpx.Client(base_url=stage.relay.url, trust_env=False))
        first, second = (
            Connection(
                client, stage.memory["database"], f"{name}-test-key", name if stage.version < 19 else None
            )
            for name in ("planner", "foreman")
        )
        stack.enter_context(sole_push(first, pytest.fail))

        def go_on():
            first.now += timedelta(seconds=6)
            return first.search("stock.warehouse", [])

        # One that is alive renews its token.
        stage.age_tokens()
        assert go_on()
        told = []
        with sole_push(second, lambda words: (told.append(words), stage.age_tokens())):
            assert len(told) == 1
            with pytest.raises(OdooError, match="another took over"):
                go_on()
