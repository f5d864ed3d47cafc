import queue
import threading

import pytest
from lotwise.store import notifications, runs
from sqlalchemy import text

from lotmodels.solver.dispatch import parse_request
from tests.stack.requests import tiny


@pytest.fixture
def postgres_or_none(postgres):
    return postgres


@pytest.fixture
def heard(database):
    """A queue with an entry for each call since the listener connected."""
    calls, stop = queue.Queue(), threading.Event()
    arguments = (database, lambda: calls.put(True), stop, threading.Event())
    listener = threading.Thread(target=notifications.listen, args=arguments)
    listener.start()
    try:
        calls.get(timeout=30)
        yield calls
    finally:
        stop.set()
        listener.join()


def end_a_run(tx, settings):
    runs.cancel(tx, "t", runs.submit(tx, settings, "t", parse_request(tiny())).run_id, wait_for_worker=False)


def test_an_ending_is_heard_once_it_is_committed(database, settings, heard):
    with database.writing() as tx:
        end_a_run(tx, settings)
        with pytest.raises(queue.Empty):
            heard.get(timeout=0.2)
    assert heard.get(timeout=30)


def test_the_listener_comes_back_after_losing_its_connection(database, settings, heard):
    cut_off = """SELECT count(pg_terminate_backend(pid)) FROM pg_stat_activity
                 WHERE datname = current_database() AND query LIKE 'LISTEN %'"""
    with database.writing() as tx:
        assert tx.value(text(cut_off)) == 1
    heard.get(timeout=30)
    with database.writing() as tx:
        end_a_run(tx, settings)
    assert heard.get(timeout=30)
