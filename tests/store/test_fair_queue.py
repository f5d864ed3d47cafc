from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

from lotwise.store import attempts, fair_queue, runs
from lotwise.store.tables import LANES, LONG

from lotmodels.solver.dispatch import parse_request
from tests.stack.requests import lasting

NOTHING_NEW = attempts.Report(progress={})


def submit(tx, settings, tenant, count=1, seconds=60):
    ids = []
    for _ in range(count):
        tx.now += timedelta(seconds=1)
        ids.append(runs.submit(tx, settings, tenant, parse_request(lasting(seconds))).run_id)
    return ids


def start_next(tx, lanes=LANES):
    tx.now += timedelta(seconds=1)
    return attempts.claim(tx, fair_queue.next_run(tx, lanes), "w", 10)


def execute_next(tx, lanes=LANES):
    lease = start_next(tx, lanes)
    attempts.finish(tx, lease, NOTHING_NEW, None, {"code": "solver_error", "message": ""})
    return lease.run_id


def test_one_slot_serves_the_tenants_by_turns_and_each_in_order(database, settings):
    with database.writing() as tx:
        a, b, c = (submit(tx, settings, name, count) for name, count in (("a", 4), ("b", 2), ("c", 1)))
        assert [execute_next(tx) for _ in range(7)] == [a[0], b[0], c[0], a[1], b[1], a[2], a[3]]
        assert fair_queue.next_run(tx, LANES) is None


def test_a_free_slot_goes_to_the_tenant_that_holds_the_fewest(database, settings):
    with database.writing() as tx:
        submit(tx, settings, "a", 5)
        start_next(tx), start_next(tx)
        b = submit(tx, settings, "b", 2)
        assert [start_next(tx).run_id for _ in range(2)] == b


def test_a_tenants_short_runs_do_not_cost_its_long_ones_their_turn(database, settings):
    with database.writing() as tx:
        submit(tx, settings, "busy", 3)
        execute_next(tx, [LONG])
        nightly = submit(tx, settings, "b")
        submit(tx, settings, "b", seconds=1)
        execute_next(tx, ["short"])
        assert [execute_next(tx, [LONG])] == nightly


def test_workers_that_ask_at_once_get_different_runs(database, settings):
    with database.writing() as tx:
        waiting = submit(tx, settings, "a", 5) + submit(tx, settings, "b", 3)

    def take(_):
        with database.writing() as tx:
            return start_next(tx).run_id

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(take, range(8))) == sorted(waiting)
