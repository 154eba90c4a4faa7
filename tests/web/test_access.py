"""Walks every route, of the pages, the API and the admin. A new argument of a route goes into `things`."""

import re

import pytest
from django.apps import apps
from django.test import Client
from django.urls import URLPattern, get_resolver

from circuits.engine.rewrite.rules.rule import Rule
from circuits.jobs import lifecycle
from circuits.jobs.kind import StartedBy
from circuits.jobs.kinds import KINDS
from circuits.jobs.kinds.equiv import Equiv
from circuits.jobs.kinds.gate_table import OpenTable
from circuits.jobs.kinds.optimize import Optimize
from circuits.store import library
from circuits.store.rules import save_rule
from circuits.store.tokens import issue_token
from tests.stored import imported, run

PUBLIC = {"/login/", "/enter/<str:token>/", "/admin/login/", "/admin/logout/"}
METHODS = ["get", "post", "put", "patch", "delete"]
ARGUMENT = re.compile(r"<(?:\w+:)?(\w+)>")


def routes(patterns=None, outer="/"):
    for pattern in patterns or get_resolver().url_patterns:
        if isinstance(pattern, URLPattern):
            yield outer + str(pattern.pattern)
        else:
            yield from routes(pattern.url_patterns, outer + str(pattern.pattern))


@pytest.fixture
def version(user):
    return imported(user, name="secret")


@pytest.fixture
def things(user, version):
    """Values for routes' arguments: those that name something of `user`'s, and the rest."""
    owned = {
        "circuit_id": version.circuit_id,
        "job_id": lifecycle.submit(user, Optimize(), [version]).pk,
        "rule_id": save_rule(user.pk, Rule.of("secret", "id a;", "")).pk,
        "table_id": run(user, OpenTable(), version).report["table"],
        "token_id": issue_token(user, "secret")[0].pk,
    }
    others = {
        "number": 1,
        "format_name": "qasm2",
        "kind_name": "optimize",
        "name": "qft",
        "position": 0,
        "gate_id": 0,
        "file": "index.html",
    }
    return owned, others


@pytest.fixture
def addresses(things):
    """Every route filled in, and whether it names one of the owner's things."""
    owned, others = things
    values = owned | others

    def filled(route):
        admin = route.startswith("/admin/")
        return ARGUMENT.sub(lambda match: "1" if admin else str(values[match[1]]), route)

    return [
        (filled(route), bool(owned.keys() & ARGUMENT.findall(route)))
        for route in routes()
        if route not in PUBLIC and "(?P" not in route
    ]


@pytest.fixture
def other(stranger):
    client = Client()
    client.force_login(stranger)
    return client


def answers(client, address):
    return [client.generic(method.upper(), address, "{}", "application/json") for method in METHODS]


def stored():
    models = apps.get_app_config("circuits").get_models()
    return {model: {repr(row) for row in model.objects.values_list()} for model in models}


def test_every_route_needs_a_sign_in(addresses):
    before = stored()
    for address, _ in addresses:
        for response in answers(Client(), address):
            sent_away = response.status_code == 302 and "/login/" in response.url
            assert sent_away or response.status_code in (401, 405), address
    assert stored() == before


def test_another_persons_things_are_not_found(addresses, other):
    before = stored()
    for address in [address for address, owned in addresses if owned]:
        # A request of the wrong shape is refused before anything is looked up.
        assert {each.status_code for each in answers(other, address)} <= {404, 405, 422}, address
    assert stored() == before


def test_no_list_shows_another_persons_things_and_the_admin_is_closed(addresses, other, version):
    for address, _ in addresses:
        response = other.get(address, {"key": bytes(version.root_id).hex()})
        assert b"secret" not in response.getvalue() or address.startswith("/account/"), address
        assert response.status_code == 302 or not address.startswith("/admin/"), address


def test_the_owner_finds_them(addresses, client):
    found = [address for address, owned in addresses if owned and client.get(address).status_code == 200]
    assert len(found) > 12


def test_another_persons_things_cannot_be_named_in_a_query_or_a_job(things, other, version, stranger):
    theirs, own = ({"circuit": each.circuit_id, "version": 1} for each in (version, imported(stranger)))
    job = things[0]["job_id"]
    for address in (f"/compare/?a={version.circuit_id}.1", f"/jobs/?job={job}", f"/jobs/plot.csv?job={job}"):
        assert other.get(address).status_code == 404
    for kind in KINDS.values():
        for inputs in [[], [[theirs]], [[theirs, own], [own, theirs]]][
            kind.inputs * (kind.started_by is not StartedBy.HOUSEKEEPING)
        ]:
            response = other.post(f"/api/v1/jobs/{kind.name}", {"inputs": inputs}, "application/json")
            assert response.status_code == 404, kind.name


def test_no_route_takes_a_hash():
    assert not [route for route in routes() if re.search("key|hash|digest", route)]


def test_a_shared_circuit_can_be_read_and_copied_but_not_changed(addresses, other, version, stranger):
    library.share(version.circuit, True)
    before, page = stored(), f"/circuits/{version.circuit_id}/1/"
    for address in [address for address, owned in addresses if owned]:
        if not address.endswith(("/copy", "/copy/", "/sketches", "/prepare", "/prepare/", "/registers")):
            reading, *changing = (each.status_code for each in answers(other, address))
            assert set(changing) <= {404, 405, 422}, address
            assert reading in (404, 405, 422) or f"/circuits/{version.circuit_id}" in address, address
    assert stored() == before
    assert "secret" in other.get("/").text
    assert b"ccx" in other.get(f"{page}download/qasm2/").getvalue()
    assert "Optimise" not in other.get(page).text
    assert "Optimise" in other.post(f"{page}copy/", follow=True).text
    library.share(version.circuit, False)
    assert other.get(page).status_code == 404


def test_a_job_cannot_be_repeated_on_a_circuit_that_is_no_longer_shared(other, version, stranger):
    job = lifecycle.submit(stranger, Equiv(), [imported(stranger), version])
    lifecycle.cancel(job.pk)
    for shared, statuses in [(False, [404, 404]), (True, [302, 202])]:
        library.share(version.circuit, shared)
        retries = f"/jobs/{job.pk}/retry/", f"/api/v1/jobs/{job.pk}/retry"
        assert [other.post(each).status_code for each in retries] == statuses


def test_posts_need_a_csrf_token(user):
    client = Client(enforce_csrf_checks=True)
    client.force_login(user)
    assert client.post("/examples/qft/").status_code == 403


@pytest.mark.parametrize(
    ("token", "given", "signed_in"), [("abc", "abc", True), ("abc", "abd", False), ("", "x", False)]
)
def test_the_printed_link_signs_the_local_user_in(db, settings, token, given, signed_in):
    settings.SIGN_IN_TOKEN = token
    assert ("Sign out" in Client().get(f"/enter/{given}/", follow=True).text) == signed_in
