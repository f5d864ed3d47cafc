import signal

import pytest
from hypothesis import HealthCheck, settings

# So that a stopped test run still ends the servers that it started.
signal.signal(signal.SIGTERM, signal.default_int_handler)

# Seeded, and patient with a first example that compiles a kernel.
settings.register_profile(
    "lotwise",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("lotwise")


@pytest.fixture(scope="session")
def postgres():
    from tests.stack.servers import Postgres

    server = Postgres().start()
    yield server
    server.close()


@pytest.fixture(scope="session", params=["embedded", "distributed"])
def postgres_or_none(request):
    return request.getfixturevalue("postgres") if request.param == "distributed" else None


# These start a service for each way to run. The embedded one also serves tests/user/ and tests/store/.
_ON_BOTH_WAYS = (
    "tests/service/",
    "tests/delivery/test_clients.py",
    "tests/faults/test_several_workers.py",
)
# CI has 15 minutes, and these take about six of them.
_SLOWEST = (
    "tests/delivery/test_clients.py::test_schemathesis",
    "tests/delivery/test_compose.py::test_its_commands",
    "tests/delivery/test_wheel.py",
    "tests/faults/test_embedded.py::test_a_run_over_the_memory_limit",
    "tests/library/test_docs.py::test_the_examples_pass_mypy",
    "tests/make_to_stock/algorithms/test_any_request.py::test_whatever_real_plant",
    "tests/odoo/test_sync.py::test_a_planners_edits_and_names_outlast_the_next_sync",
    *(
        "tests/store/test_released_formats.py::"
        f"test_a_released_database_gives_its_answers_and_ends_its_work[{way}"
        for way in ("embedded-0002", "embedded-0004", "distributed-0001", "distributed-0003")
    ),
    *(
        f"tests/user/test_page.py::test_an_item_named_like_a_script_tag_stays_text[{kind}"
        for kind in ("make_to_order", "dated_demand", "flow")
    ),
    "tests/delivery/test_clients.py::test_a_generated_client",
    "tests/faults/test_first_start.py",
    "tests/user/test_journeys.py::test_41_items",
    "tests/user/test_materials_tutorial.py",
    "tests/user/test_page.py::test_an_example_is_solved_by_keyboard_alone",
    "tests/user/test_page.py::test_levels_for_a_named_erp",
    "tests/user/test_solve_command.py::test_here_and_on_a_server",
    "tests/user/test_outcomes.py",
    "tests/user/test_plant_over_time.py",
    "tests/user/test_reading_files.py",
    "tests/user/test_schedule_runs.py",
)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        way = item.callspec.params.get("postgres_or_none") if hasattr(item, "callspec") else None
        if item.nodeid.startswith(_SLOWEST) or (way == "embedded" and item.nodeid.startswith(_ON_BOTH_WAYS)):
            item.add_marker(pytest.mark.exhaustive)
