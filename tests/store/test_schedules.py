from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st
from lotwise.store import problems, runs, schedules, tables
from lotwise.worker.task import read_task, solve_task
from sqlalchemy import select

from lotmodels.core.control import Control
from tests.stack.requests import example, problem

DEFINITION = {"problem_id": "line", "cron": "0 * * * *", "time_zone": "UTC", "enabled": True, "min_gain": 0}


def at(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("cron", "after", "expected"),
    [
        ("30 2 * * *", "2026-03-28 12:00", ["2026-03-29 01:00", "2026-03-30 00:30"]),
        ("30 2 * * *", "2026-10-24 12:00", ["2026-10-25 00:30", "2026-10-26 01:30"]),
        ("30 2 * * *", "2026-10-25 01:10", ["2026-10-26 01:30"]),
        ("30 * * * *", "2026-10-25 00:00", ["2026-10-25 00:30", "2026-10-25 01:30", "2026-10-25 02:30"]),
    ],
    ids=["skipped hour", "repeated hour", "asked within the repeat", "hourly"],
)
def test_each_firing_happens_once_when_berlin_changes_its_clocks(cron, after, expected):
    moment = at(after)
    assert [moment := schedules.next_firing(cron, "Europe/Berlin", moment) for _ in expected] == list(
        map(at, expected)
    )


@given(
    st.sampled_from(["Europe/Berlin", "America/New_York", "Australia/Lord_Howe"]),
    st.integers(0, 3),
    st.integers(0, 59),
)
def test_a_daily_schedule_fires_365_times_a_year(zone, hour, minute):
    moment = first = schedules.next_firing(f"{minute} {hour} * * *", zone, at("2026-01-01 12:00"))
    for _ in range(365):
        moment = schedules.next_firing(f"{minute} {hour} * * *", zone, moment)
    assert moment - first == timedelta(days=365)


@pytest.fixture
def due(database, settings):
    with database.writing() as tx:
        problems.save(tx, "t", "line", problems.Version(problem(), "put"))
        tx.now = at("2026-01-01 00:30")
        return schedules.save(tx, "t", DEFINITION, None)


def tick(database, settings, now):
    with database.writing() as tx:
        tx.now = at(now)
        return (schedule := schedules.take_due(tx)) and schedules.fire(tx, settings, schedule)


def cancel(database, ticket):
    with database.writing() as tx:
        runs.cancel(tx, "t", ticket.run_id, wait_for_worker=False)


def firings(database):
    with database.reading() as tx:
        return sorted(tx.values(select(tables.runs.c.scheduled_for)))


def test_of_many_replicas_one_fires(database, settings, due):
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda _: tick(database, settings, "2026-01-01 01:00"), range(16)))
    assert firings(database) == [at("2026-01-01 01:00")]


def test_a_crash_before_the_commit_leaves_the_firing_due(database, settings, due):
    with database.writing() as tx:
        schedules.fire(tx, settings, schedules.take_due(tx))
        tx.connection.rollback()
    assert firings(database) == []
    assert tick(database, settings, "2026-01-01 01:00")


def test_a_clock_set_back_repeats_no_firing(database, settings, due):
    cancel(database, tick(database, settings, "2026-01-01 01:00"))
    with database.writing() as tx:
        tx.now = at("2026-01-01 00:10")
        schedules.save(tx, "t", DEFINITION, due)
    for now in ("00:20", "01:00", "02:00"):
        tick(database, settings, f"2026-01-01 {now}")
    assert firings(database) == [at("2026-01-01 01:00"), at("2026-01-01 02:00")]


def test_a_firing_that_is_refused_says_why_and_moves_on(database, settings, due):
    full = settings.model_copy(update={"max_queued_runs": 1})
    with database.writing() as tx:
        schedules.draft(tx, full, problems.find(tx, "t", "line"), {"min_gain": 0}).submit(tx, full)
    assert not tick(database, full, "2026-01-01 02:00")
    with database.reading() as tx:
        schedule = tx.first(select(tables.schedules))
    assert "queued runs" in schedule["last_error"]
    assert schedule["next_run_at"] == at("2026-01-01 03:00")


def test_a_schedule_queues_no_run_behind_its_own(database, settings, due):
    first = tick(database, settings, "2026-01-01 01:00")
    assert not tick(database, settings, "2026-01-01 02:00")
    with database.reading() as tx:
        schedule = tx.first(select(tables.schedules))
    assert schedule["last_run_id"] == first.run_id
    assert f"{first.run_id} was still queued" in schedule["last_error"]
    cancel(database, first)
    assert tick(database, settings, "2026-01-01 03:00")
    assert firings(database) == [at("2026-01-01 01:00"), at("2026-01-01 03:00")]


@pytest.mark.parametrize(("start", "is_stale"), [("2026-01-04T06:00", False), ("2025-12-29T06:00", True)])
def test_a_scheduled_plan_warns_when_nobody_has_moved_its_start(database, settings, start, is_stale):
    plant = {**example("production_plan/basic")["problem"], "calendar": {"start": start}}
    with database.writing() as tx:
        problems.save(tx, "t", "line", problems.Version(plant, "put"))
        tx.now = at("2026-01-05 00:30")
        schedules.save(tx, "t", {**DEFINITION, "budget": {"evaluations": 10}}, None)
    ticket = tick(database, settings, "2026-01-05 01:00")
    with database.reading() as tx:
        task = read_task(tx, ticket.run_id)
    warnings = solve_task(task, lambda request: Control(request.budget)).warnings
    assert any(f"the plan starts on {start[:10]}" in each for each in warnings) == is_stale
