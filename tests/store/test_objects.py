"""Payloads in a real object store. tests/fleet does the same with real processes."""

import contextlib
import os
import secrets
import socket
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import connection, transaction

from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.blocks import Composite
from circuits.engine.tree.flatten import all_gates
from circuits.jobs import deletion, lifecycle, prepared_files
from circuits.jobs.kinds.export import Export, pieces
from circuits.jobs.kinds.optimize import Optimize
from circuits.jobs.queue.execution import MAX_ATTEMPTS
from circuits.jobs.worker import run_next_task
from circuits.store.allowances import bytes_used
from circuits.store.attachments import JobAttachments
from circuits.store.blocks import JobBlocks, fetch
from circuits.store.database import WrongBucketError, binary_cursor
from circuits.store.models import BlockRow, FreedObject, Job, Place, PlacementRow
from circuits.store.objects import nearby, payloads
from circuits.store.objects import placement as placing
from circuits.store.objects.address import Address
from circuits.store.objects.bucket import Bucket, bucket, client_for
from circuits.store.objects.freeing import delete_freed, find_orphans, sparing_objects
from circuits.store.objects.moving import move_payloads
from circuits.store.objects.reading_ahead import AHEAD
from pandora_web.environment import check_environment
from pandora_web.servers.processes import ServerError
from tests.processes import wait_until
from tests.seaweed import objects_in
from tests.store.test_blocks import job_blocks, tree
from tests.stored import finish, imported, run


@pytest.fixture
def url(seaweed, settings):
    """A folder of its own, which the settings name."""
    settings.OBJECT_STORE = f"{seaweed.url}/{secrets.token_hex(4)}"
    return settings.OBJECT_STORE


def named():
    return {name for name, _ in binary_cursor().execute(payloads.OBJECTS_IN_USE)}


def checked(user, free=False):
    job = finish(lifecycle.submit_check(user, free))
    assert job.status == "done", job.error
    return job.report


def is_whole(root):
    return list(all_gates(fetch([root.key])[root.key])) == list(all_gates(root))


def elsewhere(pool, work, *arguments):
    """In another session."""

    def closing():
        with contextlib.closing(connection):
            return work(*arguments)

    return pool.submit(closing)


def test_uploads_blocks_and_downloads_are_objects_that_go_with_their_rows(user, url):
    version = imported(user)
    text = b"".join(pieces.read_prepared(finish(prepared_files.prepare(user, version, Export("qasm2")))))
    assert text.count(b"ccx") == 2
    for table in payloads.TABLES:
        assert (
            not binary_cursor()
            .execute(f"SELECT {table.data} FROM {table.name} WHERE object IS NULL")
            .rowcount
        )
    assert objects_in(url) == named() and len(named()) > BlockRow.objects.count()
    assert bytes_used(user) == sum(map(len, payloads.download(list(named())).values()))
    assert checked(user).items() >= {"intact": True, "orphaned_objects": 0, "borrowed_objects": 0}.items()
    finish(deletion.delete_circuit(version.circuit))
    assert (objects_in(url), FreedObject.objects.count()) == (set(), 0)


def test_blocks_are_read_ahead_only_when_read_in_order_and_each_is_requested_once(user, url, monkeypatch):
    leaves = [tree(seed).children()[1] for seed in range(AHEAD + 4)]
    key = job_blocks(user).keep(Composite([leaf.as_call() for leaf in leaves], 4, 2)).key
    stored, get, requests = fetch([key])[key].children(), Bucket.get, []
    monkeypatch.setattr(Bucket, "get", lambda *given: requests.append(given) or get(*given))
    for place, (block, leaf) in enumerate(zip(stored, leaves, strict=True)):
        assert list(block.gates()) == list(leaf.gates())
        expected = min(place + 1 + AHEAD, len(leaves)) if place else 1
        assert wait_until(lambda expected=expected: len(requests) == expected, 10)


def test_a_block_that_is_stored_again_outlives_the_deletion_of_its_first_object(user, url):
    first = job_blocks(user)
    first.keep(tree())
    first.release()
    job_blocks(user).keep(tree())
    assert len(objects_in(url)) == 6
    delete_freed()
    assert (len(objects_in(url)), is_whole(tree())) == (3, True)


def test_the_object_of_a_row_that_another_attempt_saved_first_is_freed(user, url):
    attachments = JobAttachments(Job.objects.create(owner=user, kind="export").pk)
    attachments.save({"a": b"first"})
    attachments.save({"a": b"again", "b": b""})
    delete_freed()
    assert (attachments.load("abc"), objects_in(url)) == ({"a": b"first", "b": b""}, named())


def test_freed_objects_are_kept_for_the_days_that_are_set(user, url, settings):
    settings.KEEP_FREED_DAYS = 2
    finish(deletion.delete_circuit(imported(user).circuit))
    for hours, kept in ((47, True), (49, False)):
        binary_cursor().execute("UPDATE freed_object SET freed = now() - %s * interval '1 hour'", [hours])
        delete_freed()
        assert bool(objects_in(url)) == kept


def test_a_sweep_takes_what_a_crash_left_and_spares_uploads_in_progress_and_backups(
    transactional_db, user, url
):
    imported(user)
    used, blocks = named(), job_blocks(user)
    with contextlib.suppress(ZeroDivisionError), transaction.atomic():
        blocks.keep(tree(1))
        raise ZeroDivisionError
    assert (checked(user)["orphaned_objects"], len(objects_in(url) - used)) == (3, 3)
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            blocks.keep(tree(2))
            assert elsewhere(pool, find_orphans, True).result() == 3
        with sparing_objects():
            elsewhere(pool, delete_freed).result()
            assert len(objects_in(url) - named()) == 3
    wait_until(lambda: delete_freed() or objects_in(url) == named())
    assert is_whole(tree(2))


@pytest.mark.parametrize("other", ["store", "copy"])
def test_another_store_or_a_copy_of_the_database_deletes_none_of_our_objects(user, url, monkeypatch, other):
    version = imported(user)
    ours = objects_in(url)
    if other == "store":
        placing.set_placement(placing.new_store_id(), Place.UNDECIDED)
    else:
        monkeypatch.setattr(placing, "_READ", placing._READ.replace("current_setting('port')", "'5433'"))
    run(user, Optimize("fast"), version)
    assert checked(user, free=True)["borrowed_objects"] == len(ours)
    finish(deletion.delete_circuit(version.circuit))
    checked(user, free=True)
    assert (objects_in(url), BlockRow.objects.count()) == (ours, 0)


def test_a_lost_object_is_damage(user, url):
    version = imported(user)
    bucket().delete([BlockRow.objects.get(is_leaf=True).object])
    report = checked(user, free=True)
    assert (report["faults"], report["damaged_versions"]) == ({payloads.MISSING: 1}, [f"{version} (owner)"])


def test_a_worker_reads_its_own_copies_and_a_check_does_not(user, url, tmp_path, monkeypatch):
    monkeypatch.setattr(nearby, "_copies", nearby.Copies(tmp_path / "copies", 10**7))
    root = job_blocks(user).keep(tree())
    nearby.drop_copies(older_than=0)
    assert is_whole(tree())
    written = job_blocks(user).keep(tree(1))
    bucket().delete(list(named()))
    assert is_whole(tree()) and is_whole(tree(1)) and root.key != written.key
    assert checked(user)["faults"] == {payloads.MISSING: BlockRow.objects.count()}


def test_a_copy_of_a_damaged_object_does_not_outlast_its_repair(user, url, tmp_path, monkeypatch):
    monkeypatch.setattr(nearby, "_copies", nearby.Copies(tmp_path / "copies", 10**7))
    job_blocks(user).keep(tree())
    name = BlockRow.objects.filter(is_leaf=True).first().object
    nearby.keep_copy(name, b"what the bucket once gave")
    assert is_whole(tree()) and nearby.copy_of(name) in (None, bucket().get(name))


def test_a_summary_that_lacks_a_part_is_damage(user):
    imported(user)
    binary_cursor().execute("UPDATE block SET summary = summary - 'depth_bound'")
    assert checked(user)["faults"] == {"a block's summary cannot be read": BlockRow.objects.count()}


WRONG = {
    "set PANDORA_OBJECT_STORE": lambda url: "",
    "does not hold this store": lambda url: f"{url}/elsewhere",
    "names a bucket": lambda url: url.replace("/pandora/", "/another/"),
    "403 Forbidden": lambda url: url.replace("@", "0@"),
    "does not speak HTTPS": lambda url: url.replace("http:", "https:"),
}


@pytest.mark.parametrize("told", WRONG)
def test_a_wrong_setting_is_named_and_is_not_taken_for_damage(user, url, settings, seaweed, caplog, told):
    imported(user)
    settings.OBJECT_STORE = WRONG[told](url)
    with pytest.raises(WrongBucketError, match=told):
        job_blocks(user).keep(tree())
    job = finish(lifecycle.submit_check(user, free=True))
    assert (job.status, told in job.error) == ("failed", True), job.error
    assert seaweed.secret not in job.error + caplog.text


def test_an_outage_is_a_503_and_a_task_outlasts_it(client, user, url, settings, monkeypatch):
    version = imported(user)
    job = lifecycle.submit(user, Optimize("fast"), [version])
    monkeypatch.setattr("circuits.jobs.queue.execution._LONGEST_PAUSE_SECONDS", 0)
    client.force_login(user)
    client.raise_request_exception = False
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        settings.OBJECT_STORE = f"http://key:secret@127.0.0.1:{closed.getsockname()[1]}/pandora"
        answer = client.get(f"/api/v1/circuits/{version.circuit_id}/versions/1/download")
        assert (answer.status_code, answer.json()["detail"]) == (
            503,
            "the object store does not answer just now",
        )
        while not job.tasks.filter(attempts__gt=MAX_ATTEMPTS).exists():
            assert run_next_task(job.pk)
    settings.OBJECT_STORE = url
    assert (finish(job).status, job.tasks.filter(deaths__gt=0).count()) == ("done", 0)


def test_a_move_goes_on_where_it_was_cut_short_and_comes_back_the_same(
    transactional_db, user, url, settings, monkeypatch
):
    settings.OBJECT_STORE = ""
    job = Job.objects.create(owner=user, kind="export")
    JobBlocks(job.pk).keep_all([tree(seed) for seed in range(3)])
    JobAttachments(job.pk).save({name: name.encode() for name in "abc"})
    before = set(BlockRow.objects.values_list("key", "payload", "object", "size"))
    with pytest.raises(WrongBucketError):
        move_payloads(Place.BUCKET)
    settings.OBJECT_STORE = url
    monkeypatch.setattr("circuits.store.objects.moving._ROWS_AT_ONCE", 2)
    with pytest.raises(ZeroDivisionError):
        move_payloads(Place.BUCKET, lambda done, total: 1 / (4 - done))
    assert (len(named()), checked(user)["intact"]) == (4, True)
    assert (move_payloads(Place.BUCKET), len(named()), checked(user)["intact"]) == (8, 12, True)

    name = BlockRow.objects.last().object
    data = bucket().get(name)
    bucket().put(name, data[1:])
    with pytest.raises(CircuitError, match="cut short: `pandora check`"):
        move_payloads(Place.DATABASE)
    bucket().put(name, data)
    assert move_payloads(Place.DATABASE) == 4
    assert set(BlockRow.objects.values_list("key", "payload", "object", "size")) == before
    assert JobAttachments(job.pk).load("abc") == {"a": b"a", "b": b"b", "c": b"c"}
    imported(user)
    assert objects_in(url) == set()


def test_a_move_waits_for_a_writer_and_a_reader_follows_it(transactional_db, user, url, monkeypatch):
    blocks, started = job_blocks(user), threading.Event()
    blocks.keep(tree())
    monkeypatch.setattr("circuits.store.objects.moving.time.sleep", lambda _: started.set())
    download = payloads.download
    with ThreadPoolExecutor(2) as pool:
        with transaction.atomic():
            blocks.keep(tree(1))
            moving = elsewhere(pool, move_payloads, Place.DATABASE)
            assert started.wait(60)
            with pytest.raises(CircuitError, match="another command"):
                elsewhere(pool, move_payloads, Place.BUCKET).result()
        assert (moving.result(), objects_in(url), is_whole(tree(1))) == (6, set(), True)
        first_id = PlacementRow.objects.get().store_id
        move_payloads(Place.BUCKET)
        assert PlacementRow.objects.get().store_id != first_id

        def overtaken(names):
            elsewhere(pool, move_payloads, Place.DATABASE).result()
            return download(names)

        key = tree().key
        opened_before = fetch([key])[key]
        monkeypatch.setattr(payloads, "download", overtaken)
        assert payloads.read("SELECT key, payload, object FROM block WHERE key = %s", [key])[key]
        assert opened_before.encoded().key == key


def test_the_environment_sends_no_request_elsewhere(url, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as decoy:
        for name in (
            "AWS_ENDPOINT_URL",
            "AWS_ENDPOINT_URL_S3",
            "AWS_METADATA_ENDPOINT",
            "AWS_PROXY_URL",
            "http_proxy",
        ):
            monkeypatch.setenv(name, f"http://127.0.0.1:{decoy.getsockname()[1]}")
        for name in ("no_proxy", "NO_PROXY"):
            monkeypatch.delenv(name, raising=False)
        for name in ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY", "AWS_SESSION_TOKEN"):
            monkeypatch.setenv(name, "another")
        client_for(Address.parse(url)).put("a/b/c", b"")
        decoy.setblocking(False)
        with pytest.raises(BlockingIOError):
            decoy.accept()
    assert objects_in(url) == {"a/b/c"}


def test_a_forked_process_is_refused_and_does_not_hang(url, monkeypatch):
    bucket()
    monkeypatch.setattr(os, "getpid", lambda: 0)
    with pytest.raises(WrongBucketError, match="forked"):
        bucket()


def test_an_address_is_read_with_its_secret_unescaped():
    address = Address.parse("https://key:a%2Fb@[::1]:9000/my.bucket/a/b/?region=eu-west-1")
    assert address == Address("https://[::1]:9000", "::1", "my.bucket", "a/b", "eu-west-1", "key", "a/b")


@pytest.mark.parametrize(
    "text",
    [
        "s3://key:hidden@bucket/folder",
        "http://127.0.0.1/bucket",
        "http://key@127.0.0.1/bucket",
        "http://:hidden@127.0.0.1/bucket",
        "http://key:hidden@/bucket",
        "http://key:hidden@127.0.0.1",
        "http://key:hidden@127.0.0.1:port/bucket",
        "http://key:hid/den@127.0.0.1/bucket",
        "http://key:hidden@127.0.0.1/bucket/../other",
        "http://key:hidden@127.0.0.1/bucket?regoin=x",
    ],
)
def test_an_address_without_keys_host_or_bucket_is_refused(monkeypatch, text):
    monkeypatch.setenv("PANDORA_OBJECT_STORE", text)
    with pytest.raises(ServerError, match="PANDORA_OBJECT_STORE must be like https://KEY:SECRET@") as refusal:
        check_environment()
    assert "hid" not in str(refusal.value)
