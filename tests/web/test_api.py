import base64

import numpy as np
import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from ninja import Schema

from circuits.engine.explore.drawing.diagram import diagram_of
from circuits.jobs.kinds import KINDS
from circuits.jobs.kinds.generate import Generate
from circuits.store.library import open_version
from circuits.store.models import Job, Sketch, Token
from circuits.store.tokens import issue_token
from circuits.web.api import root
from tests.oracle import load_qasm, same_unitary
from tests.samples import HEADER
from tests.stored import TWO_TOFFOLIS, finish, imported, run


@pytest.fixture
def api(user):
    """A program with a token: no cookie and no CSRF token."""
    return Client(enforce_csrf_checks=True, headers={"Authorization": f"Bearer {issue_token(user, 'a')[1]}"})


def path(version):
    return f"/api/v1/circuits/{version.circuit_id}/versions/{version.number}"


def post(api, address, **body):
    return api.post(address, body, content_type="application/json")


def done(api, response):
    assert response.status_code == 202, response.text
    finish(Job.objects.get(pk=response.json()["id"]))
    return api.get(f"/api/v1/jobs/{response.json()['id']}").json()


def test_a_program_can_upload_optimise_and_download(api):
    upload = {"file": SimpleUploadedFile("two.qasm", TWO_TOFFOLIS.encode())}
    first = done(api, api.post("/api/v1/circuits", upload))["result"]
    job = done(api, post(api, "/api/v1/jobs/optimize", inputs=[first], parameters={"effort": "fast"}))
    assert (job["status"], job["result"]["version"], job["progress"]) == ("done", 2, None)
    samples = api.get(f"/api/v1/jobs/{job['id']}/samples").json()
    assert samples[-1]["series"]["t_count"] == job["report"]["after"]["t_count"] < 15
    text = api.get(f"/api/v1/circuits/{first['circuit']}/versions/2/download").getvalue().decode()
    assert same_unitary(load_qasm(text), load_qasm(TWO_TOFFOLIS))
    assert [(each["name"], each["version"]) for each in api.get("/api/v1/circuits").json()["items"]] == [
        ("two", 2)
    ]
    assert [each["kind"] for each in api.get("/api/v1/jobs?status=done").json()["items"]] == [
        "optimize",
        "import",
    ]


def test_every_kind_that_people_start_has_a_documented_route(client):
    paths = client.get("/api/v1/openapi.json").json()["paths"]
    wanted = {name for name, kind in KINDS.items() if kind.has_command()}
    assert {"optimize", "generate"} <= wanted <= {each.removeprefix("/api/v1/jobs/") for each in paths}


@pytest.mark.parametrize(
    ("body", "status", "cause"),
    [
        ({"parameters": {"bitz": 3}}, 422, "bitz"),
        ({"parameters": {"kind": "cake"}}, 422, "kind"),
        ({"parameters": {"bits": 0}}, 400, "bits must be at least 1"),
        ({"name": "a/b"}, 400, "slash"),
        ({"name": "a\n"}, 400, "control character"),
    ],
)
def test_a_bad_request_names_its_cause(api, body, status, cause):
    response = post(api, "/api/v1/jobs/generate", **body)
    assert (response.status_code, cause in response.text, Job.objects.count()) == (status, True, 0)


@pytest.mark.parametrize(("text", "cause"), [("h\x00", "U+0000"), ("h \ud800", "U+D800")])
def test_text_that_cannot_be_stored_is_refused(api, user, text, cause):
    inputs = [{"circuit": imported(user).circuit_id, "version": 1}]
    response = post(api, "/api/v1/jobs/edit", inputs=inputs, parameters={"action": "insert", "gate": text})
    assert (response.status_code, cause in response.text) == (400, True)


def test_a_misspelt_field_is_not_ignored(api, user):
    address = f"/api/v1/circuits/{imported(user).circuit_id}"
    assert api.patch(address, {"share": True}, "application/json").status_code == 422
    assert api.patch(address, {"shared": True}, "application/json").json()["shared"]


@pytest.mark.parametrize("name", ["circuits", "jobs", "rules", "tables", "tokens"])
def test_lists_are_paged_alike(api, name):
    assert set(api.get(f"/api/v1/{name}", {"limit": 1}).json()) == {"items", "count"}
    for query in ({"limit": 1001}, {"offset": 10**30}):
        assert api.get(f"/api/v1/{name}", query).status_code == 422


def test_no_two_schemas_share_a_name_in_the_reference():
    """One would stand for both."""
    waiting, names = [Schema], []
    for schema in waiting:
        waiting += schema.__subclasses__()
        names += [schema.__name__] * schema.__module__.startswith(root.__package__)
    assert "JobOut" in names and len(names) == len(set(names))


def test_a_token_is_stored_hashed_and_dies_when_revoked(client, user):
    secret = client.post("/account/", {"name": "laptop"}).context["secret"]
    program = Client(headers={"Authorization": f"Bearer {secret}"})
    assert program.get("/api/v1/account").json()["name"] == user.username
    assert secret not in str(Token.objects.values().get()) + client.get("/account/").text
    assert program.get("/account/").status_code == 302
    client.post(f"/account/tokens/{Token.objects.get().pk}/revoke/")
    assert program.get("/api/v1/account").status_code == 401


def test_a_deactivated_persons_token_is_refused(api, user):
    user.is_active = False
    user.save()
    assert api.get("/api/v1/circuits").status_code == 401


def test_a_page_needs_its_csrf_token_for_the_api(user):
    page = Client(enforce_csrf_checks=True)
    page.force_login(user)
    assert (page.get("/api/v1/jobs").status_code, post(page, "/api/v1/jobs/generate").status_code) == (
        200,
        403,
    )


def test_a_gate_comes_with_its_neighbours(api, user):
    gate = api.get(f"{path(imported(user))}/gates/1").json()
    assert gate["text"] == "ccx q[0], q[1], q[3]"
    near = [
        [each and each["position"] for each in (wire["before"], wire["after"])] for wire in gate["neighbours"]
    ]
    assert near == [[0, 2], [0, None], [None, None]]


def test_a_gate_on_many_qubits_is_cut_down_to_the_view(api, user):
    version = imported(user, f"{HEADER}qreg q[100000]; barrier q;")
    (gate,) = api.get(f"{path(version)}/gates", {"low": 500, "high": 503}).json()["gates"]
    assert [mark["qubit"] for mark in gate["marks"]] == [0, 500, 501, 502, 99_998, 99_999]


def test_calls_come_as_a_flame_chart_whose_edges_part_the_gates(api, user):
    version = run(user, Generate("hubbard", size=3, steps=1000)).result
    root, step, *rest = api.get(f"{path(version)}/calls").json()["calls"]
    assert (root["t_count"], root["t_is_exact"]) == (version.stats["t_compiled"], True)
    assert (step["name"], step["calls"], step["parent"]) == ("walk step", 1000, 0)
    assert [each["name"] for each in rest if each["depth"] == 2] == [
        "prepare",
        "select",
        "prepare",
        "reflect",
    ]
    *_, turn, last = api.get(
        f"{path(version)}/calls/named", {"name": "refl", "at": root["stop"], "backwards": True}
    ).json()["stack"]
    assert (turn["turn"], turn["turns"], last["name"], last["stop"]) == (999, 1000, "reflect", root["stop"])
    assert api.get(f"{path(version)}/gates", {"start": last["start"] - 1}).json()["edges"] == [last["start"]]


def test_a_very_wide_circuit_gives_the_same_answers_or_is_refused_by_name(api, user, monkeypatch):
    version = imported(user, f"{HEADER}qreg q[40]; x q; h q[20]; t q[20]; cx q[20],q[3];")
    queries = ["nearest-match?pattern=h a; t a;&at=7", "density?columns=4&rows=8", "region?start=30&low=3"]
    answers = [api.get(f"{path(version)}/{query}").json() for query in queries]
    for module in ("engine.explore.wide", "engine.explore.density", "web.explorer.api"):
        monkeypatch.setattr(f"circuits.{module}.VERY_WIDE", 16)
    assert [api.get(f"{path(version)}/{query}").json() for query in queries] == answers
    assert answers[0]["match"] == [40, 41]
    assert (
        done(api, api.post(f"{path(version)}/sketches"))["status"] == "done" and not Sketch.objects.exists()
    )
    monkeypatch.setattr("circuits.engine.explore.wide.LARGEST", 100)
    assert "too wide to explore" in api.get(f"{path(version)}/region").json()["detail"]
    assert diagram_of(open_version(version)).title == "It is too wide to draw"


def test_a_region_is_counted_exported_and_saved(api, user):
    version = imported(user, f"{HEADER}qreg q[40]; h q; cx q[20],q[21]; t q[21]; cx q[21],q[30];")
    area = {"start": 21, "low": 20, "high": 22}
    region = api.get(f"{path(version)}/region", area).json()
    assert (region["stats"]["qubits"], region["stats"]["counts"]) == (2, {"h": 1, "cx": 1, "t": 1})
    assert region["stats"].keys() < version.stats.keys() and "stim" not in region["formats"]
    assert "quirk#circuit=" in region["quirk_link"]
    wanted = load_qasm(f"{HEADER}qreg q[2]; h q[1]; cx q[0],q[1]; t q[1];")
    assert same_unitary(
        load_qasm(api.get(f"{path(version)}/region/download", area).getvalue().decode()), wanted
    )
    source = {"circuit": version.circuit_id, "version": 1}
    job = done(
        api,
        post(api, "/api/v1/jobs/extract", inputs=[source], parameters=area | {"crossing": True}, name="cut"),
    )
    saved = api.get(f"/api/v1/circuits/{job['result']['circuit']}").json()
    assert (saved["name"], saved["version"], saved["stats"]["qubits"], saved["stats"]["gates"]) == (
        "cut",
        1,
        3,
        4,
    )


def test_a_large_region_is_counted_but_not_written(api, user):
    version = run(user, Generate("hubbard", size=3, steps=1_000_000)).result
    region = api.get(f"{path(version)}/region").json()
    assert (region["stats"]["gates"], region["formats"]) == (version.stats["gates"], [])
    assert "save it as a circuit" in api.get(f"{path(version)}/region/download").json()["detail"]


@pytest.mark.parametrize(
    "query",
    [
        "density?start=-1",
        "density?stop=9",
        "gates?high=5",
        "region?start=3",
        "gates/3",
        "calls?stop=9",
        "calls/at/3",
        "calls/named?name=x",
        "calls/on-path?path=7",
    ],
)
def test_what_lies_outside_the_circuit_is_refused(api, user, query):
    assert api.get(f"{path(imported(user))}/{query}").status_code == 400


def test_a_large_circuit_is_rough_until_it_is_mapped(api, user, stranger):
    request = Generate("random", gates=2_500_000, qubits=8)
    version, theirs = run(user, request).result, run(stranger, request).result
    query = {"columns": 100, "rows": 8}
    assert api.get(f"{path(version)}/density", query).json()["rough"]
    assert done(api, api.post(f"{path(version)}/sketches"))["status"] == "done"
    picture = api.get(f"{path(version)}/density", query).json()
    cells = np.frombuffer(base64.b64decode(picture["gates"]), np.uint8)
    assert not picture["rough"]
    assert (picture["peak"] * (cells / 255) ** 2).sum() == pytest.approx(2_500_000, rel=0.01)
    assert sum(picture["tracks"]["t_count"]) == pytest.approx(version.stats["t_count"], rel=1e-4)
    # The same blocks in another library must not give away that they are known here.
    other = Client()
    other.force_login(stranger)
    assert Sketch.objects.exists() and other.get(f"{path(theirs)}/density", query).json()["rough"]
