import os
from collections import defaultdict
from pathlib import Path

import pytest
from hypothesis import settings

from pandora_web.servers.embedded import embedded_servers
from tests.bootstrap import temporary_folder
from tests.processes import Stack
from tests.seaweed import Seaweed

QUICK_TESTS_A_FILE = 2

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--no-skips", action="store_true", help="count a skipped test as a failure")
    parser.addoption("--quick", action="store_true", help="run a sample of every file, in about a minute")
    parser.addoption("--object-store", action="store_true", help="run all the fault tests on an object store")


def pytest_ignore_collect(collection_path, config):
    return (config.getoption("--quick") and collection_path.name in ("browser", "fleet")) or None


def starts_processes(item):
    return not {"stack", "served", "seaweed", "subprocess", "python"}.isdisjoint(
        [*item.fixturenames, *item.function.__code__.co_names]
    )


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(config, items):
    """`--quick` keeps one case of the first few tests that each file runs, of those that need no corpus or process."""
    # The longest file goes first, or one core would finish it alone.
    items.sort(key=lambda item: item.path.name != "test_faults.py")
    if not config.getoption("--quick"):
        return
    chosen = defaultdict(dict)
    for item in items:
        heavy = item.get_closest_marker("corpus") or starts_processes(item)
        if not heavy and len(chosen[item.path]) < QUICK_TESTS_A_FILE:
            chosen[item.path].setdefault(item.originalname, item)
    kept = {item for tests in chosen.values() for item in tests.values()}
    config.hook.pytest_deselected(items=[item for item in items if item not in kept])
    items[:] = [item for item in items if item in kept]


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--no-skips"):
        report.outcome, report.longrepr = "failed", f"skipped, which --no-skips forbids: {report.longrepr}"
    return report


@pytest.fixture(scope="session")
def corpus():
    if not os.environ.get("PANDORA_CORPUS"):
        pytest.skip("PANDORA_CORPUS is not set")
    return Path(os.environ["PANDORA_CORPUS"]).resolve()


@pytest.fixture(scope="session")
def django_db_modify_db_settings(django_db_modify_db_settings_parallel_suffix):
    """pytest-django asks for this before it creates the test database, so the servers start here."""
    with embedded_servers():
        yield


@pytest.fixture
def user(db, django_user_model, monkeypatch):
    # The thread that renews leases has its own connection, which cannot see this test's transaction.
    monkeypatch.setattr("circuits.jobs.queue.leases.RENEW_SECONDS", 3600)
    return django_user_model.objects.create(username="owner")


@pytest.fixture
def stranger(db, django_user_model):
    return django_user_model.objects.create(username="stranger")


@pytest.fixture
def stack():
    """A home folder of its own, for real processes. Nothing is running yet."""
    with temporary_folder() as folder, Stack(folder) as each:
        yield each


@pytest.fixture(scope="session")
def seaweed():
    """An object store that tests share: use a folder of your own in it."""
    with temporary_folder() as folder, Seaweed(folder) as server:
        yield server


@pytest.fixture(scope="session")
def served():
    """A running `pandora serve` with two workers, which tests share: give circuits names of their own."""
    with temporary_folder() as folder, Stack(folder) as each:
        each.serve()
        yield each
