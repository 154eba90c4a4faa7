"""Bodies that state no length, as gunicorn hands them over."""

import io
import json

import pytest
from django.core import signals
from django.core.handlers.wsgi import WSGIHandler
from django.db import close_old_connections
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart

from circuits.store.models import Job
from circuits.store.tokens import issue_token
from circuits.web.uploads.chunked import accepting_chunks
from tests.samples import HEADER
from tests.stored import finish


@pytest.fixture
def send(rf, user):
    def sent(address, body, content_type):
        headers = {"Authorization": f"Bearer {issue_token(user, 'a')[1]}", "Transfer-Encoding": "chunked"}
        environ = rf.generic("POST", address, headers=headers).environ
        environ |= {
            "wsgi.input": io.BytesIO(body),
            "wsgi.input_terminated": True,
            "CONTENT_TYPE": content_type,
        }
        statuses = []
        answer = accepting_chunks(WSGIHandler())(environ, lambda status, _: statuses.append(int(status[:3])))
        return statuses[0], json.loads(b"".join(answer))

    # It would close the connection that holds this test's transaction.
    signals.request_started.disconnect(close_old_connections)
    yield sent
    signals.request_started.connect(close_old_connections)


def upload_of(gates):
    file = io.BytesIO(f"{HEADER}qreg q[1];\n{'h q[0];' * gates}".encode())
    file.name = "long.qasm"
    return "/api/v1/circuits", encode_multipart(BOUNDARY, {"file": file}), MULTIPART_CONTENT


def test_json_is_read(send):
    status, job = send("/api/v1/jobs/generate", b'{"parameters": {"bits": 3}}', "application/json")
    assert (status, Job.objects.get(pk=job["id"]).params["bits"]) == (202, 3)


@pytest.mark.parametrize("gates", [3, 500_000])
def test_a_file_arrives_whole(send, gates):
    _, job = send(*upload_of(gates))
    assert finish(Job.objects.get(pk=job["id"])).result.stats["gates"] == gates


def test_a_file_past_the_limit_is_refused_and_not_cut_short(send, monkeypatch):
    monkeypatch.setenv("PANDORA_MAX_UPLOAD_MB", "3")
    status, answer = send(*upload_of(500_000))
    assert (status, "PANDORA_MAX_UPLOAD_MB" in answer["detail"], Job.objects.count()) == (400, True, 0)
