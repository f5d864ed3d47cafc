from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from lotwise.documents.prepared_request import within_limits
from lotwise.store import attempts, problems, retention, runs, schedules, tables, webhooks
from sqlalchemy import select

from lotmodels.solver.dispatch import parse_request
from tests.stack.requests import lots, problem, tiny

RESULT = {"outcome": "feasible", "solution": lots(1, 2, 3), "objective": {"value": 1.0}}
NOTHING_NEW = attempts.Report(progress={})


@pytest.fixture
def run_id(database, settings):
    with database.writing() as tx:
        return runs.submit(tx, settings, "t", parse_request(tiny())).run_id


def finish(tx, run_id):
    attempts.finish(tx, attempts.claim(tx, run_id, "w", 10), NOTHING_NEW, RESULT, None)


def test_of_many_claims_one_wins(database, run_id):
    def claim(worker):
        with database.writing() as tx:
            return attempts.claim(tx, run_id, str(worker), 10)

    with ThreadPoolExecutor(8) as pool:
        assert sum(lease is not None for lease in pool.map(claim, range(8))) == 1


def test_an_expired_lease_cannot_write(database, run_id):
    with database.writing() as tx:
        stale = attempts.claim(tx, run_id, "a", -1)
        assert attempts.recover_expired(tx, 3) == 1
        fresh = attempts.claim(tx, run_id, "b", 10)
        assert attempts.recover_expired(tx, 3) == 0
        with pytest.raises(attempts.LeaseLostError):
            attempts.finish(tx, stale, NOTHING_NEW, RESULT, None)
        attempts.finish(tx, fresh, NOTHING_NEW, RESULT, None)
        with pytest.raises(attempts.LeaseLostError):
            attempts.finish(tx, fresh, NOTHING_NEW, RESULT, None)


def test_a_repeated_report_stores_each_point_once(database, run_id):
    with database.writing() as tx:
        lease = attempts.claim(tx, run_id, "a", 10)
        for count in (2, 2, 3):
            attempts.renew(
                tx, lease, attempts.Report({}, points=[{"index": index} for index in range(count)])
            )
        assert runs.trace(tx, "t", run_id, -1, 10).items == [{"index": 0}, {"index": 1}, {"index": 2}]


def test_handing_back_does_not_count_against_a_run(database, run_id):
    with database.writing() as tx:
        for _ in range(5):
            attempts.hand_back(tx, attempts.claim(tx, run_id, "a", 10), NOTHING_NEW)
        attempts.claim(tx, run_id, "a", -1)
        attempts.recover_expired(tx, 2)
        assert runs.read(tx, "t", run_id)["status"] == "queued"


def test_a_webhook_message_is_given_up_after_ten_tries(database, run_id):
    with database.writing() as tx:
        webhook = webhooks.create(tx, "t", "http://unused.invalid")
        finish(tx, run_id)
        pauses = []
        while delivery := webhooks.take_due(tx, webhook["id"], 20):
            assert webhooks.take_due(tx, webhook["id"], 20) is None
            webhooks.record_try(tx, delivery, webhooks.Answer(500, "not accepted"), 5)
            if due := tx.value(select(tables.deliveries.c.next_attempt_at)):
                pauses.append((due - tx.now).total_seconds())
                tx.now = due
        assert pauses == [5 * 3**power for power in range(9)]
        assert tx.value(select(tables.deliveries.c.status)) == "failed"


def test_retention_spares_what_is_recent_unended_or_in_force(database, settings, run_id):
    with database.writing() as tx:
        problems.save(tx, "t", "line", problems.Version(problem(), "put"))
        draft = schedules.draft(tx, settings, problems.find(tx, "t", "line"), {"min_gain": 0})
        in_force = draft.submit(tx, settings).run_id
        old, recent = (runs.submit(tx, settings, "t", parse_request(tiny())).run_id for _ in range(2))
        finish(tx, in_force)
        finish(tx, old)
        tx.now += timedelta(days=20)
        finish(tx, recent)
        tx.now += timedelta(days=20)
        assert retention.purge_some(tx, days=30) == 1
        assert set(tx.values(select(tables.run_documents.c.run_id))) == {run_id, in_force, recent}


def test_a_default_budget_is_cut_to_the_operators_limit(settings):
    limited = settings.model_copy(update={"max_budget_seconds": 3.0})
    stored = within_limits(parse_request({"problem": problem()}), limited).model_dump(exclude_unset=True)
    assert stored["budget"] == {"seconds": 3}
