from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection

from circuits.jobs.queue import connections
from tests.processes import wait_until


def answer(query, *values):
    with connection.cursor() as cursor:
        cursor.execute(query, values)
        return cursor.fetchone()[0]


@pytest.fixture
def wake(transactional_db, monkeypatch):
    """Wakes a worker's process, and gives the session that it uses."""

    def session(linger):
        monkeypatch.setattr(connections, "LINGER_SECONDS", linger)
        with connections.keeping_connections():
            return answer("SELECT pg_backend_pid()")

    with ThreadPoolExecutor(1) as process:
        yield lambda linger=60: process.submit(session, linger).result()
        has_ended(process.submit(session, 0).result())


def has_ended(session):
    return wait_until(lambda: not answer("SELECT count(*) FROM pg_stat_activity WHERE pid = %s", session))


def test_a_connection_is_kept_between_batches_and_closed_in_a_long_sleep(wake):
    first = wake()
    assert wake(linger=0) == first and has_ended(first)
    assert wake() != first


def test_a_connection_that_the_server_has_ended_is_replaced(wake):
    first = wake()
    answer("SELECT pg_terminate_backend(%s)", first)
    assert has_ended(first) and wake() != first
