import csv
import json

import pytest
from django.urls import reverse

from circuits.engine.compile import resources
from circuits.engine.tree.block_names import tag_of, with_names
from circuits.jobs.kinds.compile import Compile
from circuits.jobs.kinds.generate import ALGORITHMS, Generate
from circuits.store.library import open_version
from circuits.store.models import Job
from tests.stored import finish, imported, run


def resources_file(client, version):
    return json.loads(client.get(address("resources", version), {"format": "json"}).getvalue())


@pytest.fixture
def version(user):
    return run(user, Generate("hubbard", size=3, steps=7)).result


def address(name, version):
    return reverse(name, args=[version.circuit_id, version.number])


@pytest.mark.parametrize("kind", ALGORITHMS)
def test_each_algorithm_has_a_form_with_just_its_own_fields(client, kind):
    page = client.get("/new/", {"algorithm": kind})
    assert tuple(page.context["form"].fields) == ALGORITHMS[kind].parameters
    assert client.post(f"/new/?algorithm={kind}", {"gates": 10}).status_code == 302
    assert finish(Job.objects.get()).result.circuit.name.startswith(kind)


def test_the_new_circuit_page_explains_bad_input_and_keeps_it(client, user):
    imported(user, name="taken")
    for data, message in [({"bits": 5000}, "at most 2,048"), ({"name": "taken"}, "already a circuit")]:
        page = client.post("/new/?algorithm=shor", {"base": 77, **data})
        assert (page.status_code, message in page.text, 'value="77"' in page.text) == (400, True, True)
    assert client.get("/new/?algorithm=other").status_code == 404


def test_the_call_tree_is_browsed_by_path(client, version):
    assert client.get(address("blocks", version)).url == f"{address('profile', version)}?view=top-down"
    page = client.get(address("blocks", version), {"path": "0.2"})
    assert page.url == f"{address('explore', version)}?block=0.2"
    for path in ("0.9", "x", bytes(version.root_id).hex()):
        assert client.get(address("blocks", version), {"path": path}).status_code == 404
    listing = client.get(f"/api/v1/circuits/{version.circuit_id}/versions/1/blocks", {"path": "0"}).json()
    assert (listing["calls"], len(listing["children"])) == (7, 3)


def test_an_empty_circuit_and_a_name_with_markup_are_shown(client, user):
    version = imported(user, "qreg q[2];")
    circuit = open_version(version)
    version.layout = with_names(circuit.layout, {tag_of(circuit.root): "<b>bold"}).as_json()
    version.logical_counts = None
    version.save()
    assert "&lt;b&gt;bold" in client.get(address("profile", version)).text
    assert resources_file(client, version)["t_depth"] == 0


def test_resources_download_and_a_bound_can_be_measured_exactly(client, version, monkeypatch):
    def downloaded():
        response = client.get(address("resources", version), {"format": "csv"})
        assert "attachment" in response["Content-Disposition"]
        return {row["resource"]: row for row in csv.DictReader(response.getvalue().decode().splitlines())}

    exact = resources_file(client, version)
    assert exact == client.get(f"/api/v1/circuits/{version.circuit_id}/versions/1/resources").json()
    assert (exact["toffoli"], exact["depth"]) == (version.stats["toffoli"], version.stats["depth"])
    monkeypatch.setattr(resources, "QUICK_GATES", 100)
    assert downloaded()["t_depth"]["accuracy"] == "upper bound"
    assert "at most" in client.get(address("resources", version)).text
    job_page = client.post(address("measure-resources", version)).url
    finish(version.jobs.get())
    assert f"{exact['t_depth']:,}" in client.get(job_page).text
    assert downloaded()["t_depth"] == {
        "resource": "t_depth",
        "value": str(exact["t_depth"]),
        "accuracy": "exact",
    }


def test_the_job_page_reports_the_cache_and_the_budget(client, user, version):
    first, second = (run(user, Compile(epsilon=1e-3), version) for _ in range(2))
    page = client.get(reverse("job", args=[second.pk])).text
    assert f"<dt>Cache hits</dt><dd>{first.report['blocks_compiled']}</dd>" in page
    assert f"<dt>Gates saved</dt><dd>{second.report['gates_saved']:,}</dd>" in page
    assert "approximate within" in page and "<dt>Error budget</dt><dd>0.001</dd>" in page
    assert resources_file(client, second.result)["epsilon"] == 1e-3


def test_another_persons_tree_and_resources_are_not_found(client, stranger, version):
    client.force_login(stranger)
    for name in ("blocks", "profile", "resources"):
        assert client.get(f"/api/v1/circuits/{version.circuit_id}/versions/1/{name}").status_code == 404
