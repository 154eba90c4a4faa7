import pytest
from django.urls import reverse

from circuits.engine.tree.block_names import names_in, with_names
from circuits.jobs.kinds.compile import Compile
from circuits.jobs.kinds.generate import Generate
from circuits.jobs.kinds.optimize import Optimize
from circuits.jobs.kinds.rewrite import Rewrite
from circuits.store.library import open_version, share
from circuits.web.actions.groups import FORMS
from tests.stored import imported, run


@pytest.fixture
def version(user):
    return run(user, Generate("modmul", bits=4)).result


def address(name, version):
    return reverse(name, args=[version.circuit_id, version.number])


def test_every_page_and_plot_has_one_t_count(client, user, version):
    t_count = version.stats["t_compiled"]
    assert t_count < version.stats["t_equivalent"]
    assert f"T-count</a></dt><dd>{t_count:,}</dd>" in client.get(address("version", version)).text
    top = client.get(address("profile", version), {"view": "top-down"}).context["table"]["lines"][0]
    api = f"/api/v1/circuits/{version.circuit_id}/versions/1"
    assert top["cells"][2].value == client.get(f"{api}/profile").json()["whole"]["t_compiled"] == t_count
    assert client.get(f"{api}/blocks").json()["t_compiled"] == t_count
    for request in Compile(verify=False), Optimize("fast", verify=False):
        job = run(user, request, version)
        plotted = [sample.series["t_count"] for sample in job.samples.order_by("pk")]
        assert (plotted[0], plotted[-1]) == (t_count, job.result.stats["t_compiled"])
        assert not isinstance(request, Compile) or set(plotted) == {t_count}
    job = run(user, Rewrite(rule=("standard",), verify=False), version)
    start = job.samples.earliest("pk").series["t_count"]
    assert (
        f'data-start="{start}" hidden>This plot takes 7 T gates'
        in client.get(reverse("job", args=[job.pk])).text
    )


def test_compare_shows_what_changed_in_each_subroutine(client, user, version, stranger):
    compiled = run(user, Compile(verify=False), version).result
    first = f"{version.circuit_id}.1"
    lines = client.get("/compare/", {"a": first, "b": f"{version.circuit_id}.2"}).context["table"]["lines"]
    _, own_t, _, own_toffolis, *_ = next(line["cells"] for line in lines if line["row"]["name"] == "add")
    assert "at 7 a Toffoli" not in client.get("/compare/", {"a": first, "b": first}).text
    assert (own_t.before, own_toffolis.text, own_toffolis.change) == ("", "0", "−100.0%")
    assert "−100.0%" in client.get(address("profile", compiled), {"against": first, "view": "top-down"}).text
    client.force_login(stranger)
    own = imported(stranger)
    for path in address("profile", own), f"/api/v1/circuits/{own.circuit_id}/versions/1/profile":
        assert [client.get(path, query).status_code for query in ({}, {"against": first})] == [200, 404]


def test_names_stay_text_and_lead_to_the_map(client, version):
    layout = open_version(version).layout
    version.layout = with_names(
        layout, {tag: f'<b>"&{name}' for tag, name in names_in(layout).items()}
    ).as_json()
    version.logical_counts = None
    version.save()
    assert "Where the T gates go" not in client.get(address("version", version)).text
    for route in ("profile", "version"):
        page = client.get(address(route, version)).text
        assert "<b>" not in page and 'explore/?name=%3Cb%3E%22%26add">&lt;b&gt;&quot;&amp;add</a>' in page


def test_a_circuit_with_no_gates_or_too_many_says_so(client, user):
    loops = "for int i in [1:1000000000000] {" * 3 + "t q; h q;" + "}" * 3
    texts = {
        "qreg q[2];": "no named subroutines",
        f'OPENQASM 3.0; include "stdgates.inc"; qubit q; {loops}': "up to 1e",
    }
    for text, message in texts.items():
        version = imported(user, text)
        assert message in client.get(address("profile", version)).text
        both = dict.fromkeys("ab", f"{version.circuit_id}.1")
        assert "each subroutine" not in client.get("/compare/", both).text


def test_the_first_page_has_one_form_and_links_to_the_others(client, user, version, stranger):
    page = client.get(address("version", version))
    assert page.text.count('class="primary"') == 1
    offered = [action.address for group in page.context["actions"].values() for action in group]
    assert {f"{address('version', version)}run/{name}/" for name in FORMS} < set(offered)
    assert {client.get(each).status_code for each in offered} == {200}
    share(version.circuit, True)
    client.force_login(stranger)
    assert client.get(offered[0]).status_code == 404
