import pytest

from circuits.engine.following import follower, steps
from circuits.jobs.kinds.generate import Generate
from circuits.jobs.kinds.run import Run
from circuits.store import library
from circuits.web.following import api
from tests.stored import run


@pytest.fixture
def modmul(user):
    return run(user, Generate("modmul", modulus=2**61 - 1, base=3)).result


def read(client, version, **body):
    address = f"/api/v1/circuits/{version.circuit_id}/versions/{version.number}/registers"
    return client.post(address, body, "application/json")


def test_registers_are_read_as_text_at_any_position(client, modmul):
    given = ["control=1", f"x={2**59 + 1}"]
    assert dict(read(client, modmul, set=given).json()["rows"])["y"] == str(3 * 2**59 + 3)
    found = read(client, modmul, set=given, stop=200).json()
    assert found["trail"] == "modular add › add"
    assert "no register named 'z'" in read(client, modmul, set=["z=1"]).json()["detail"]


def test_a_far_position_needs_a_job_whose_checkpoints_then_reach_every_position(
    client, user, modmul, monkeypatch
):
    given, position = ["control=1", "x=0x123456789abcdef"], 100_000
    wanted = read(client, modmul, set=given, stop=position).json()
    monkeypatch.setattr(api, "WORK_SECONDS", -1)
    monkeypatch.setattr(steps, "LEAST_SPACING", follower.LEAF_GATES // 2)
    monkeypatch.setattr(steps, "STEP_OPERATIONS", follower.LEAF_GATES)
    assert read(client, modmul, set=given, stop=position).json() == {"needs_job": True}
    job = run(user, Run(given), modmul)
    assert job.report["registers"]["y"] == 3 * 0x123456789ABCDEF
    assert read(client, modmul, set=given[::-1], stop=position).json() == wanted
    assert read(client, modmul, set=given[:1], stop=position).json() == {"needs_job": True}
    assert str(3 * 0x123456789ABCDEF) in client.get(f"/jobs/{job.pk}/").text
    assert "Followed" in client.get("/jobs/").text


def test_only_a_shared_circuit_can_be_followed_by_others(client, modmul, stranger):
    client.force_login(stranger)
    assert read(client, modmul, stop=5).status_code == 404
    library.share(modmul.circuit, True)
    assert read(client, modmul, stop=5).json()["outcome"] == "followed"


@pytest.mark.parametrize(
    ("page", "led_to"), [("/jobs/", "/jobs/"), ("//other.invalid/", "/"), ("library", "/")]
)
def test_the_sign_in_link_leads_on_only_to_a_page_of_the_app(client, settings, page, led_to):
    settings.SIGN_IN_TOKEN = "token"
    assert client.get("/enter/token/", {"next": page}).url == led_to
