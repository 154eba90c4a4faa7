import io
import os

import pytest
from django.core.files.uploadhandler import TemporaryFileUploadHandler
from django.test import Client

from circuits.jobs import lifecycle
from circuits.jobs.kinds import KINDS
from circuits.jobs.kinds.optimize import Optimize
from circuits.jobs.queue.claiming import claim
from circuits.jobs.queue.cleaning import prune
from circuits.store import uploads
from circuits.store.models import Allowance, Job, Upload, UploadChunk
from circuits.store.tokens import issue_token
from tests.samples import HEADER
from tests.stored import finish, imported


@pytest.mark.parametrize("address", ["/workers/", "/api/v1/workers"])
def test_only_staff_see_what_other_people_run(client, user, stranger, address):
    for person, name in [(user, "mine"), (stranger, "theirs")]:
        lifecycle.submit(person, Optimize(), [imported(person, name=name)])
    claim(), claim()
    text = client.get(address).text
    assert ("Optimise mine@1" in text, "theirs" in text, "Another person" in text) == (True, False, True)
    assert ("You" in text, "stranger" in text) == (True, False)
    user.is_staff = True
    user.save()
    text = client.get(address).text
    assert ("Optimise theirs@1" in text, "stranger" in text) == (True, True)


def test_the_queue_and_the_rate_are_counted(client, user):
    source = imported(user)
    for _ in range(3):
        lifecycle.submit(user, Optimize(), [source])
    claim()
    fleet = client.get("/api/v1/workers").json()
    assert fleet.items() >= {"jobs": 3, "running_tasks": 1, "waiting_tasks": 2, "gates_a_second": 0.3}.items()
    assert fleet["shares"] == [{"person": "You", "running_tasks": 1, "waiting_tasks": 2}]


def test_only_staff_check_the_store(client, user):
    assert [client.post(address).status_code for address in ("/workers/check/", "/api/v1/store/check")] == [
        403,
        403,
    ]
    user.is_staff = True
    user.save()
    page = client.post("/workers/check/").url
    finish(Job.objects.get())
    assert "The store is intact" in client.get(page).text


def test_a_probe_needs_no_account_no_https_and_no_known_host(db, settings):
    settings.SECURE_SSL_REDIRECT = True
    response = Client().get("/healthz", headers={"Host": "10.1.2.3"})
    assert (response.status_code, response.json()) == (
        200,
        {"database": True, "redis": True, "workers": False},
    )


@pytest.fixture
def large_file(settings, monkeypatch):
    """Over the size that is kept in memory, and of several chunks."""
    settings.FILE_UPLOAD_MAX_MEMORY_SIZE = 1000
    monkeypatch.setattr(uploads, "CHUNK_BYTES", 1 << 14)
    monkeypatch.setattr(TemporaryFileUploadHandler, "new_file", None)
    file = io.BytesIO(f"{HEADER}qreg q[2];\n".encode() + b"cx q[0],q[1];\nt q[1];\n" * 5000)
    file.name = "large.qasm"
    return file


@pytest.mark.parametrize("address", ["/upload/", "/api/v1/circuits"])
def test_a_large_upload_is_staged_once_as_it_arrives(client, user, large_file, address):
    client = (
        Client(headers={"Authorization": f"Bearer {issue_token(user, 'a')[1]}"})
        if "api" in address
        else client
    )
    client.post(address, {"file": large_file})
    prune(KINDS)
    assert (Upload.objects.get().size, UploadChunk.objects.count()) == (len(large_file.getvalue()), 7)
    assert finish(Job.objects.get()).result.stats["counts"] == {"cx": 5000, "t": 5000}
    assert not Upload.objects.exists()


def test_nothing_is_staged_for_a_visitor(db, large_file):
    visitor = Client(enforce_csrf_checks=True)
    token = visitor.get("/login/").cookies["csrftoken"].value
    response = visitor.post("/upload/", {"csrfmiddlewaretoken": token, "file": large_file})
    assert (response.status_code, Upload.objects.count()) == (302, 0)


def test_an_upload_that_is_refused_does_not_stay(client, user, large_file):
    imported(user, name="taken")
    assert (
        "already a circuit"
        in client.post("/upload/", {"file": large_file, "name": "taken"}, follow=True).text
    )
    Allowance.objects.create(owner=user, storage_mb=1)
    large_file.seek(0), large_file.write(os.urandom(3 << 20)), large_file.seek(0)
    assert "more than your 1 MB" in client.post("/upload/", {"file": large_file}, follow=True).text
    assert UploadChunk.objects.count() < 100
    prune(KINDS)
    assert (Upload.objects.count(), Job.objects.count()) == (0, 1)
