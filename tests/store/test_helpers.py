from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest
from lotwise.store import attempts, helpers, runs, tables
from lotwise.worker.mailbox import StoredMailbox

from lotmodels.solver.dispatch import parse_request
from tests.stack.requests import lasting, lots

NOTHING_NEW = attempts.Report(progress={})
THREE_WORKERS = {"budget": {"seconds": 1, "workers": 3}}


@pytest.fixture
def lease(database, settings):
    with database.writing() as tx:
        run_id = runs.submit(tx, settings, "t", parse_request(lasting(1) | THREE_WORKERS)).run_id
        return attempts.claim(tx, run_id, "lead", 10)


def join(tx, worker="helper"):
    return helpers.join(tx, worker, 10, max_attempts=2)


def test_no_more_workers_join_than_were_asked_for(database, lease):
    def ask(number):
        with database.writing() as tx:
            return join(tx, str(number))

    with ThreadPoolExecutor(8) as pool:
        assert sum(place is not None for place in pool.map(ask, range(8))) == 2


def test_scoring_gets_no_helpers(database, settings):
    request = lasting(1, start=lots(5, 5, 5)) | THREE_WORKERS | {"algorithm": {"name": "evaluate"}}
    with database.writing() as tx:
        attempts.claim(tx, runs.submit(tx, settings, "t", parse_request(request)).run_id, "lead", 10)
        assert join(tx) is None


def test_lost_helpers_cost_the_run_no_attempt_and_are_replaced_a_few_times(database, lease):
    with database.writing() as tx:
        lost = 0
        while join(tx):
            attempts.recover_from(tx, "helper", "it died", 2)
            lost += 1
        run = attempts.held_run(tx, lease)
    assert (lost, run["crashes"], run["attempts"]) == (4, 0, 1)


def test_a_helper_gives_way_to_a_waiting_run(database, settings, lease):
    with database.writing() as tx:
        place = join(tx)
        runs.submit(tx, settings, "another tenant", parse_request(lasting(60)))
        assert helpers.stay(tx, place)
        tx.now += timedelta(seconds=2)
        assert not helpers.stay(tx, place)
        assert helpers.vacancies(tx, 2) == [lease.run_id] * 2


def test_messages_pass_once_and_only_within_an_attempt(database, lease):
    with database.writing() as tx:
        place = join(tx)
    lead, name = StoredMailbox.of_lead(database, lease.token), place.helper_id
    helper = StoredMailbox.of_helper(database, name)
    lead.send({name: b"replaced"})
    lead.send({name: b"task"})
    assert (helper.receive(), helper.receive(), lead.receive()) == ({name: b"task"}, {}, {})
    helper.send({name: b"answer"})
    assert (lead.receive(), lead.receive()) == ({name: b"answer"}, {})

    with database.writing() as tx:
        attempts.hand_back(tx, lease, NOTHING_NEW)
        assert not helpers.stay(tx, place)
        attempts.claim(tx, lease.run_id, "next lead", 10)
        later = join(tx).helper_id
    StoredMailbox.of_helper(database, later).send({later: b"for the next lead"})
    helper.send({name: b"too late"})
    assert lead.receive() == {}


def test_a_helper_leaves_when_a_failover_has_lost_its_messages(database, lease):
    with database.writing() as tx:
        place = join(tx)
        tx.run(tables.helper_messages.delete())
        assert not helpers.stay(tx, place)
