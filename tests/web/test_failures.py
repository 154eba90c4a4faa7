"""What a request is told when the database is down, slow, or will not store its text."""

import io
import json

import cirq
import pytest
from django.db import connection
from django.test import Client

from circuits.jobs import lifecycle
from circuits.jobs.kinds.generate import Generate
from circuits.jobs.queue.execution import MAX_ATTEMPTS
from circuits.jobs.queue.leases import reclaim_abandoned
from circuits.store.database import UNSTORABLE_TEXT, refusal_of
from circuits.store.models import Job, Token
from circuits.store.tokens import issue_token
from tests.stored import finish


def failing_with(statement):
    def wrapper(execute, sql, params, many, context):
        return execute(statement, None, False, context)

    return connection.execute_wrapper(wrapper)


@pytest.mark.parametrize("address", ["/", "/api/v1/circuits"])
@pytest.mark.parametrize(
    ("state", "status", "cause"),
    [
        ("57P01", 503, "does not answer"),
        ("57014", 503, "statement_timeout"),
        ("XX000", 500, "log has the details"),
    ],
)
def test_an_outage_is_told_from_a_fault(client, address, state, status, cause):
    client.raise_request_exception = False
    with failing_with(f"DO $$ BEGIN RAISE SQLSTATE '{state}'; END $$"):
        response = client.get(address)
    assert (response.status_code, "Retry-After" in response) == (status, status == 503)
    assert cause in (response.json()["detail"] if "api" in address else response.text)


@pytest.mark.django_db(transaction=True)
def test_a_job_that_meets_the_statement_timeout_says_so(user, monkeypatch):
    def slow(*_):
        with connection.cursor() as cursor:
            cursor.execute("SET LOCAL statement_timeout = 1; SELECT pg_sleep(5)")

    monkeypatch.setattr(Generate, "run", slow)
    job = lifecycle.submit(user, Generate())
    for _ in range(50 * MAX_ATTEMPTS):
        reclaim_abandoned()
        if not (job := finish(job)).active:
            break
    assert (job.status, "statement_timeout" in job.error) == ("failed", True), job.error


@pytest.mark.parametrize("text", ["a\0b", "a\ud800b"])
@pytest.mark.parametrize("in_json", [False, True])
def test_text_that_cannot_be_stored_is_recognised(user, text, in_json):
    with pytest.raises(Exception) as raised:
        Job.objects.create(
            owner=user, kind="x" if in_json else text, params={"name": text if in_json else "x"}
        )
    assert refusal_of(raised.value) == UNSTORABLE_TEXT


def test_a_file_with_nul_in_a_name_is_refused_by_its_cause(user):
    text = cirq.to_json(
        cirq.Circuit(cirq.X(cirq.NamedQubit("a\0b")), cirq.measure(cirq.NamedQubit("a\0b"), key="k\0"))
    )
    job = finish(lifecycle.submit_import(user, io.BytesIO(text.encode()), "nul.json", None))
    assert (job.status, job.error) == ("failed", UNSTORABLE_TEXT)


@pytest.mark.parametrize(
    "address", ["/admin/circuits/storedcircuit/?name=%00", "/api/v1/jobs?kind=%00&status=%00"]
)
def test_nul_in_an_address_is_no_internal_error(client, user, address):
    user.is_staff = user.is_superuser = True
    user.save()
    assert client.get(address).status_code < 500


def test_the_schema_is_for_holders_of_a_token_too(user):
    def status(token):
        return Client(headers={"Authorization": f"Bearer {token}"} if token else {}).get(
            "/api/v1/openapi.json"
        )

    secret = issue_token(user, "a")[1]
    assert "/api/v1/circuits" in json.loads(status(secret).content)["paths"]
    Token.objects.all().delete()
    assert [status(secret).status_code, status(None).status_code] == [401, 401]
