import re

import pytest
from django.template import RequestContext, Template

from circuits.engine.optimize import steps
from circuits.jobs.kinds.equiv import Equiv
from circuits.jobs.kinds.optimize import Optimize
from circuits.store.models import Job
from tests.samples import HEADER
from tests.stored import finish, imported, run


def named(version):
    return f"{version.circuit_id}.{version.number}"


def checked(client, first, second, **options):
    response = client.post("/equivalence/", {"a": named(first), "b": named(second), **options})
    assert response.status_code == 302, response.text
    finish(Job.objects.latest("pk"))
    return client.get(response.url).text


def test_a_version_shows_that_it_was_proved(client, user):
    first = imported(user)
    proved, unproved = (run(user, Optimize("fast", verify=verify), first) for verify in (True, False))
    assert (proved.report["proof"], proved.result.proof, unproved.result.proof) == (
        "proved",
        "proved",
        "not proved",
    )
    assert ">proved</span>" in client.get(f"/circuits/{first.circuit_id}/2/").text
    assert "the check was turned off" in client.get(f"/jobs/{unproved.pk}/").text


def test_a_refuted_result_fails_the_job_and_is_not_stored(user, monkeypatch):
    first, honest = imported(user), steps.gates_of
    monkeypatch.setattr(steps, "gates_of", lambda window: honest(window).slice(1, 3))
    job = run(user, Optimize("fast"), first)
    assert (job.status, first.circuit.versions.count()) == ("failed", 1)
    assert job.error.startswith("the result differs from its input")


def test_any_two_versions_can_be_checked(client, user):
    first = imported(user, name="<b>one")
    page = checked(client, first, run(user, Optimize("fast"), first).result)
    assert "Equivalent: proved exactly, by rotation merging on a tableau." in page
    assert "<b>one" not in page
    other = imported(user, f"{HEADER}qreg q[4]; ccx q[0],q[1],q[2]; t q[0];")
    page = checked(client, first, other)
    found = Job.objects.latest("pk").report["counterexample"]
    assert len(found["input"]) == 4 and f"<code>{found['input']}</code>" in page
    assert "Not equivalent" in client.get("/equivalence/", {"a": named(first), "b": named(other)}).text
    page = checked(client, first, other, ancillas="1 2")
    assert "Equivalent" in page
    repeated = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', page))
    options = Job.objects.latest("pk").params
    checked(client, first, other, **repeated, method="tableau")
    assert Job.objects.latest("pk").params == options | {"method": "tableau"}


def test_the_panel_offers_a_check_and_shows_the_last(rf, user):
    first, request = imported(user), rf.get("/")
    request.user = user
    panel = Template("{% equivalence_panel a a %}")
    assert "Check equivalence" in panel.render(RequestContext(request, {"a": first}))
    run(user, Equiv(), first, first)
    assert "proved exactly" in panel.render(RequestContext(request, {"a": first}))


def test_bad_options_are_refused_by_name(client, user):
    first = named(imported(user))
    for data, words in [
        ({"b": ""}, "Choose two"),
        ({"garbage": "x"}, "whole number"),
        ({"engine": "sql"}, "rewriting"),
    ]:
        response = client.post("/equivalence/", {"a": first, "b": first, **data})
        assert (response.status_code, words in response.text) == (400, True)
    client.post("/equivalence/", {"a": first, "b": first, "ancillas": "9"})
    assert "ancillas names qubit 9" in finish(Job.objects.latest("pk")).error


@pytest.mark.parametrize("shared", [False, True])
def test_anothers_version_is_checked_only_if_shared_and_only_second(client, user, stranger, shared):
    mine, theirs = imported(user), imported(stranger)
    theirs.circuit.shared = shared
    theirs.circuit.save()
    orders = [{"a": named(mine), "b": named(theirs)}, {"a": named(theirs), "b": named(mine)}]
    statuses = [client.post("/equivalence/", data).status_code for data in orders]
    assert statuses == ([302, 400] if shared else [404, 404])


def test_a_hint_has_a_button_that_checks_again_with_its_options(client, user):
    first = imported(user, f"{HEADER}qreg q[3]; h q[0]; cx q[0],q[1]; t q[1];")
    second = imported(user, f"{HEADER}qreg q[3]; h q[0]; cx q[0],q[1]; rz(0.785398) q[1]; swap q[0],q[2];")
    pages = [checked(client, first, second, method="matrices", tolerance="1e-9")]
    pages += [
        client.get(path, {"a": named(first), "b": named(second)}).text
        for path in ("/equivalence/", "/compare/")
    ]
    for page in pages:
        assert "<code>--tolerance 1e-7 --output-permutation 2 1 0</code> would accept it." in page
        form = page.partition("verdict-hint")[2].partition("</form>")[0]
        fields = dict(re.findall(r'type="hidden" name="(\w+)" value="([^"]*)"', form))
        assert "csrfmiddlewaretoken" in fields and fields["method"] == "matrices"
    job = client.get(f"/api/v1/jobs/{Job.objects.latest('pk').pk}").json()
    assert job["report"]["hint"]["options"] == {"tolerance": 1e-7, "output_permutation": [2, 1, 0]}
    page = checked(client, first, second, **fields)
    assert "Equivalent within" in page and "verdict-hint" not in page


def looped(angle):
    loop = f"for int k in [1:1000000] {{ cx q[0],q[1]; rx({angle}) q[0]; }}"
    return f'OPENQASM 3.0; include "stdgates.inc"; qubit[2] q; h q[0]; {loop}'


def test_the_page_links_to_where_the_proof_by_structure_stops(client, user):
    first, second = (imported(user, looped(angle), name=f"loop {angle}") for angle in (0.1, 0.2))
    checked(client, first, second, timeout=4)
    page = client.get(f"/compare/?a={named(first)}&b={named(second)}").text
    assert "The proof by structure stops at operations that differ" in page
    links = re.findall(r'href="([^"]*)">(?:Show on the map|Show the whole block)', page)
    assert links[0] == f"/circuits/{first.circuit_id}/1/explore/?view=0_17_0_3&amp;region=2_3_0_1_1"
    assert [client.get(link).status_code for link in links] == [200] * 4


def test_a_routed_circuit_is_told_to_give_its_placement(client, user):
    first = imported(user, f"{HEADER}qreg q[3]; h q[0]; cx q[0],q[2]; t q[2];")
    second = imported(user, f"{HEADER}qreg q[3]; h q[1]; cx q[1],q[2]; t q[2];")
    assert "routed for a device" in checked(client, first, second)
    assert "routed for a device" not in checked(client, first, second, permutation="2 1 0")
