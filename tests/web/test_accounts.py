import os
import subprocess
import sys

import pytest
from django.test import Client

from circuits.engine.ir.errors import CircuitError
from circuits.jobs import lifecycle
from circuits.jobs.kinds.generate import Generate
from circuits.store.allowances import bytes_used
from circuits.store.models import Allowance, BlockRow, Job, StoredCircuit
from circuits.web.accounts.addresses import client_address
from tests.processes import ROOT
from tests.stored import finish, imported


@pytest.fixture(autouse=True)
def quick_hashes(settings):
    settings.PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]


def test_the_admin_makes_an_account_with_limits_that_can_sign_in(admin_client):
    form = {
        "username": "new",
        "password1": "correct horse",
        "password2": "correct horse",
        "usable_password": "true",
    }
    form |= {"allowance-TOTAL_FORMS": 1, "allowance-INITIAL_FORMS": 0, "allowance-0-jobs": 2}
    assert admin_client.post("/admin/auth/user/add/", form).status_code == 302
    person = Client()
    person.post("/login/", {"username": "new", "password": "correct horse"})
    assert person.get("/api/v1/account").json()["job_limit"] == 2


@pytest.mark.parametrize("page", ["/login/", "/admin/login/"])
def test_after_five_wrong_passwords_the_right_one_must_wait(user, page):
    user.set_password("right")
    user.is_staff = True
    user.save()
    person = Client()
    tries = [
        person.post(page, {"username": user.username, "password": each}) for each in ["wrong"] * 5 + ["right"]
    ]
    assert [each.status_code for each in tries] == [200] * 4 + [429] * 2
    assert person.get("/").status_code == 302


def test_jobs_past_the_limit_are_refused_until_one_ends(client, user):
    Allowance.objects.create(owner=user, jobs=1)
    first = lifecycle.submit(user, Generate())
    refused = client.post("/examples/qft/")
    assert (refused.status_code, "You may run 1 job at a time" in refused.text) == (400, True)
    finish(first)
    assert client.post("/examples/qft/").status_code == 302


def test_a_result_past_the_storage_limit_fails_and_leaves_nothing(user):
    job = lifecycle.submit(user, Generate("random", gates=1_000_000))
    # After the forecast, which would refuse it.
    Allowance.objects.create(owner=user, storage_mb=1)
    job = finish(job)
    assert (job.status, "more than your 1 MB" in job.error) == ("failed", True)
    assert not StoredCircuit.objects.exists() and not BlockRow.objects.exists()


def test_an_upload_past_the_storage_limit_is_not_staged(user):
    Allowance.objects.create(owner=user, storage_mb=0)
    with pytest.raises(CircuitError, match="storage"):
        imported(user)
    assert not Job.objects.exists()


def test_use_counts_each_block_once_whoever_else_has_it(user, stranger):
    imported(user)
    alone = bytes_used(user)
    imported(stranger)
    imported(user)
    assert bytes_used(user) == bytes_used(stranger) == alone > 0


def test_the_deployed_settings_pass_djangos_checks():
    environment = {**os.environ, "PANDORA_HTTPS": "1", "PANDORA_HOSTS": "pandora.example"}
    command = [sys.executable, "manage.py", "check", "--deploy", "--fail-level=WARNING"]
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert "no issues (0 silenced)" in done.stdout, done.stderr


def test_behind_a_proxy_a_stranger_cannot_lock_an_account_or_escape_the_lock(user, settings):
    settings.PROXIES = 1
    user.set_password("right")
    user.save()

    def sign_in(password, forwarded):
        form = {"username": user.username, "password": password}
        return Client().post("/login/", form, headers={"X-Forwarded-For": forwarded}).status_code

    guesses = [sign_in("wrong", f"198.51.100.{claimed}, 203.0.113.7") for claimed in range(6)]
    assert guesses == [200] * 4 + [429] * 2
    assert sign_in("right", "192.0.2.1") == 302


@pytest.mark.parametrize(
    ("proxies", "forwarded", "address"),
    [
        (0, "192.0.2.1", "127.0.0.1"),
        (1, "", "127.0.0.1"),
        (1, "unknown", "127.0.0.1"),
        (1, "192.0.2.1:5000", "192.0.2.1"),
        (1, "[2001:db8::1:2]:443", "2001:db8::"),
        (1, "::ffff:192.0.2.1", "192.0.2.1"),
        (2, "198.51.100.1, 192.0.2.1, 203.0.113.1", "192.0.2.1"),
        (2, "192.0.2.1", "127.0.0.1"),
    ],
)
def test_a_clients_address_is_taken_from_our_own_proxies_only(rf, settings, proxies, forwarded, address):
    settings.PROXIES = proxies
    assert client_address(rf.get("/", headers={"X-Forwarded-For": forwarded})) == address
