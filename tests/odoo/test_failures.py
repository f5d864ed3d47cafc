import json
import threading

import pytest

from tests.stack.processes import free_port
from tests.stack.requests import example

from .first_week import evaluated
from .paint_works import add_rule
from .relay import Relay
from .stage import Stage


@pytest.mark.recording("refusals")
def test_each_refusal_names_its_cause_and_writes_nothing(stage):
    def refusal(*words, **options):
        done = stage.run("pull", *words, code=1, **options)
        assert (done.stdout, done.writes) == ("", [])
        return done.stderr

    assert "It is wrong or has expired" in refusal(key="no-such-key")
    if stage.version == 19:
        if stage.staff:
            stage.server.new_key(stage.staff.database, "planner", is_expired=True)
        assert "It is wrong or has expired" in refusal(key="expired-test-key")
        assert "It is wrong or has expired" in refusal("--login", "nobody")
    else:
        assert "add --login" in refusal("--login", "")
    assert "has no database 'nowhere'" in refusal("--database", "nowhere")
    assert "no warehouse 'XY'. The key's owner can see 'FH'" in refusal("--warehouse", "XY")
    assert "most likely 'Manufacturing: User'" in refusal(login="storekeeper")

    if stage.staff:
        add_rule(stage.staff, "WHITE", 12, 60)
    request = json.loads(stage.run("pull", "--start", stage.day(0), login="foreman").stdout)
    result = stage.remember(
        "result", lambda: evaluated(stage, request, [("Mixer", "BASE", 0, "07:00", 50)], [])
    )
    denied = stage.push(request, result, "--apply", login="foreman", code=1)
    assert ("give them the right 'Inventory: Administrator'" in denied.stderr, denied.writes) == (True, [])
    later = request | {
        "problem": request["problem"] | {"calendar": {"start": stage.day(7), "time_zone": "UTC"}}
    }
    assert "not of this request" in stage.push(later, result, "--apply", code=1).stderr
    unusable = stage.push(request, result | {"outcome": "unknown"}, "--apply", code=2)
    assert ("Nothing was written" in unusable.stderr, unusable.calls) == (True, [])


def test_an_app_that_is_not_installed_is_named(live):
    """The real one's answer for a model that it lacks."""
    forward = live.relay.answer

    def without(model):
        return lambda call, headers: _renamed(forward, call, headers, model)

    live.relay.answer = without("purchase.order")
    assert live.pull()[0]["problem"]["items"]
    live.relay.answer = without("mrp.production")
    assert "The app Manufacturing is not installed" in live.run("pull", code=1).stderr


def _renamed(forward, call, headers, model):
    other = json.loads(
        json.dumps(call).replace(f'{model}"', 'no.such.model"').replace(f"{model}/", "no.such.model/")
    )
    status, own, text = forward(other, headers)
    return status, own, text.replace("no.such.model", model)


def _stage(relay, folder):
    return Stage(19, relay, folder, {"database": "plant", "monday": "2027-03-01"})


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ((200, {}, "<html>Welcome</html>"), "but not as Odoo does"),
        ((502, {}, ""), "answered 502"),
        ((308, {"Location": "/elsewhere?planner-test-key"}, ""), "redirects to /elsewhere?[key]"),
        ((200, {}, '{"result": {"server_serie": "13.0"}}'), "needs 14 or later"),
        ((200, {}, '{"result": {"server_serie": "saas~17.2"}}'), "Odoo 17 needs the login"),
        (None, "Cannot reach"),
    ],
)
def test_what_is_no_usable_odoo_gets_no_key(tmp_path, answer, words):
    sent = []
    with Relay(lambda _, headers: sent.append(headers["Authorization"]) or answer) as relay:
        assert words in _stage(relay, tmp_path).run("pull", code=1).stderr
    assert sent == [None]


def test_a_timeout_names_the_flag(tmp_path):
    ended = threading.Event()
    with Relay(lambda *_: ended.wait() and None) as relay:
        done = _stage(relay, tmp_path).run("pull", "--timeout", 0.05, code=1)
        ended.set()
    assert "did not answer within 0.05 seconds; raise --timeout" in done.stderr


def test_bad_input_is_refused_before_any_call(tmp_path):
    with Relay(None) as relay:
        stage = _stage(relay, tmp_path)
        for words, cause in (
            (["pull", "--url", f"http://me:hunter2@127.0.0.1:{free_port()}"], "with no password"),
            (["pull", "--url", "odoo"], "write it like"),
            (["pull", "--days", 0], "--days"),
            (["pull", "--work-centre", "Mixer"], "needs --rules"),
        ):
            done = stage.run(*words, code=2)
            assert (cause in done.stderr, "hunter2" in done.stderr) == (True, False)
        assert "Set LOTWISE_ODOO_KEY" in stage.run("pull", key="\t", code=2).stderr
        request = example("flow/basic")
        assert "is no result" in stage.push(request, request, code=2).stderr
        assert (
            "Only a production_plan"
            in stage.push(request, {"kind": "flow", "outcome": "unknown"}, code=2).stderr
        )
        assert not relay.calls
