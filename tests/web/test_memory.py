"""The bound on a web process's memory, on small circuits with the limits lowered."""

import threading
from types import SimpleNamespace

import pytest
from django.http import HttpResponse, StreamingHttpResponse

from circuits.engine.tree import recent
from circuits.engine.tree.headroom import NoHeadroomError, claim
from circuits.jobs import prepared_files
from circuits.web import memory
from tests.samples import HEADER
from tests.stored import finish, imported

MB = 1 << 20


@pytest.fixture
def process(monkeypatch):
    """Its resident memory is what the test says."""
    fake = SimpleNamespace(resident=100 * MB)
    monkeypatch.setattr(memory, "_resident", lambda: fake.resident)
    monkeypatch.setattr(memory.gc, "collect", lambda: 0)
    return fake


def answer(view):
    return memory.bound_memory(lambda _: view() or HttpResponse())(None)


def test_large_requests_take_turns_and_small_ones_do_not_wait(process):
    inside, done, order = threading.Event(), threading.Event(), []

    def first():
        claim(100 * MB)
        inside.set()
        done.wait(60)
        order.append("first")

    threads = [
        threading.Thread(target=answer, args=(view,))
        for view in (first, lambda: claim(100 * MB) or order.append("second"))
    ]
    threads[0].start()
    inside.wait(60)
    threads[1].start()
    answer(lambda: claim(MB) or order.append("small"))
    threads[1].join(0.1)
    done.set()
    for thread in threads:
        thread.join()
    assert order == ["small", "first", "second"]


def test_only_memory_that_is_still_held_counts_against_a_request(process):
    def view(kept):
        for _ in range(4):
            claim(250 * MB)
            process.resident += kept

    answer(lambda: view(0))
    with pytest.raises(NoHeadroomError, match="PANDORA_MAX_REQUEST_MB"):
        answer(lambda: view(250 * MB))
    assert not memory._turn.locked()


def test_remembered_blocks_make_way(process):
    recent.remember("anything", SimpleNamespace(key=b"key"), 1, 150 * MB)
    answer(lambda: claim(20 * MB))
    assert recent.bytes_held() >= 150 * MB
    answer(lambda: claim(500 * MB))
    assert recent.bytes_held() == 0


def test_a_stream_holds_its_memory_but_not_the_turn(process, monkeypatch):
    monkeypatch.setattr("django.core.signals.request_finished.send", lambda sender: None)

    def pieces():
        claim(400 * MB)
        process.resident += 400 * MB
        yield b"one"
        claim(400 * MB)
        yield b"two"

    response = answer(lambda: StreamingHttpResponse(pieces()))
    assert next(iter(response)) == b"one"
    answer(lambda: claim(100 * MB))
    with pytest.raises(memory.BusyError):
        answer(lambda: claim(300 * MB))
    assert next(iter(response)) == b"two"
    response.close()
    answer(lambda: claim(300 * MB))


def test_a_wide_circuit_is_shown_waited_for_refused_or_left_to_the_workers(
    client, user, process, monkeypatch
):
    version = imported(user, f"{HEADER}qreg q[40000]; t q[39999];")
    page, api = f"/circuits/{version.circuit_id}/1/", f"/api/v1/circuits/{version.circuit_id}/versions/1"
    monkeypatch.setattr(memory, "LITTLE", 1000)
    monkeypatch.setattr(memory, "PATIENCE_SECONDS", 0)
    client.raise_request_exception = False
    with memory._turn:
        for busy in (client.get(page), client.get(f"{api}/gates")):
            assert busy.status_code == 503 and "busy" in busy.text and busy["Retry-After"]
        assert client.get("/").status_code == 200
    assert b"t q[39999];" in client.get(f"{api}/download").getvalue()

    monkeypatch.setenv("PANDORA_MAX_REQUEST_MB", "1")
    assert client.get(page).status_code == 200
    assert "1 MB of memory" in client.get(f"{api}/download").json()["detail"]
    assert client.post(f"{api}/registers", {}, "application/json").json() == {"needs_job": True}

    monkeypatch.setattr(prepared_files, "DIRECT_MEMORY", MB)
    assert client.get(f"{api}/download").status_code == 409
    assert client.post(f"{api}/download/prepare").status_code == 202
    finish(version.jobs.get(kind="export"))
    assert b"t q[39999];" in client.get(f"{api}/download").getvalue()
