"""Backups between the embedded PostgreSQL and Debian's own, with and without an object store."""

import contextlib
import io
import signal
import subprocess
from pathlib import Path

import psycopg
import pytest
from django.contrib.contenttypes.models import ContentType
from django.db import connection, connections

from circuits.store.database import WrongBucketError, binary_cursor
from circuits.store.models import Place
from circuits.store.objects.freeing import borrowed_objects
from circuits.store.objects.moving import move_payloads
from circuits.store.objects.placement import check_setting
from pandora_web.servers import postgres
from pandora_web.servers.backup_file import BackupReader, SavedObject, with_objects
from pandora_web.servers.backups import dump, load
from pandora_web.servers.dumps import portable
from pandora_web.servers.processes import ServerError
from pandora_web.stack import migrate
from tests.bootstrap import temporary_folder
from tests.processes import free_ports, wait_until
from tests.seaweed import objects_in

DEBIAN = Path("/usr/lib/postgresql/15/bin")
RELEASED = Path(__file__).parent / "released" / "1" / "store.dump"

CONTENTS = [
    "SELECT key, summary::text, payload FROM block",
    "SELECT job_id, name, data FROM attachment",
    "SELECT version::text FROM version",
    "SELECT gate::text FROM gates_1.gate",
    "SELECT name FROM circuit",
    "SELECT proname, prosrc FROM pg_proc WHERE pronamespace = 'public'::regnamespace",
]


class Cluster(contextlib.ExitStack):
    """Its databases belong to an account that is no superuser."""

    def __init__(self, binaries):
        super().__init__()
        self._folder, [self._port] = self.enter_context(temporary_folder()), free_ports(1)
        data, options = self._folder / "data", postgres._process_options()
        postgres._private_folder(data)
        initdb = [binaries / "initdb", "-D", data, "-U", "admin", "--auth=trust", "-EUTF8", "-N"]
        subprocess.run(initdb, check=True, capture_output=True, **options)
        command = [
            binaries / "postgres",
            "-D",
            data,
            "-F",
            "-h",
            "127.0.0.1",
            "-p",
            str(self._port),
            "-k",
            "",
        ]
        server = self.enter_context(subprocess.Popen(command, **options))
        self.callback(server.send_signal, signal.SIGINT)
        admin = f"postgres://admin@127.0.0.1:{self._port}/postgres"
        wait_until(lambda: psycopg.pq.PGconn.ping(admin.encode()) == psycopg.pq.Ping.OK)
        self._admin = self.enter_context(psycopg.connect(admin, autocommit=True))
        self._admin.execute("CREATE ROLE ada LOGIN")

    def database(self, name, template="template1"):
        self._admin.execute(f"CREATE DATABASE {name} OWNER ada TEMPLATE {template}")
        return {"HOST": "127.0.0.1", "PORT": self._port, "USER": "ada", "NAME": name}


@pytest.fixture(scope="module")
def debian():
    if not (DEBIAN / "initdb").exists():
        pytest.skip("Debian's postgresql-15 is not installed")
    with Cluster(DEBIAN) as cluster:
        yield cluster


@pytest.fixture
def use(django_db_blocker, settings):
    """Makes a database and a bucket those of this process, as the variables do for a command."""
    usual = connections["default"]

    def switch(database, bucket=""):
        if connections["default"] is not usual:
            connection.close()
        connections["default"] = type(usual)(usual.settings_dict | database)
        settings.OBJECT_STORE = bucket

    with django_db_blocker.unblock():
        yield switch
        connection.close()
    connections["default"] = usual
    ContentType.objects.clear_cache()


def restore(backup):
    load(io.BytesIO(backup))
    migrate()


def backed_up():
    dump(file := io.BytesIO())
    return file.getvalue()


def contents():
    return [sorted(binary_cursor().execute(query)) for query in CONTENTS]


def test_a_backup_goes_from_the_release_to_debian_to_the_embedded_version_and_back(debian, use):
    use(debian.database("first"))
    restore(RELEASED.read_bytes())
    # Data that looks like the lines that a restore drops or acts on.
    name = "é\n\\.\nSET transaction_timeout = 0;\n"
    binary_cursor().execute("UPDATE circuit SET name = %s || id", [name])
    before, backup = contents(), backed_up()
    assert all(before) and backup.startswith(b"PGDMP")
    with Cluster(postgres.binaries()) as embedded:
        for cluster, name in [(debian, "second"), (embedded, "third"), (debian, "fourth")]:
            use(cluster.database(name))
            restore(backup)
            assert contents() == before, name
            backup = backed_up()


def test_a_backup_holds_its_objects_and_neither_it_nor_a_copy_depends_on_the_original(debian, seaweed, use):
    url = f"{seaweed.url}/backups"
    use(original := debian.database("original"), url)
    restore(RELEASED.read_bytes())
    before = contents()
    move_payloads(Place.BUCKET)
    objects, backup = objects_in(url), backed_up()

    use(copy := debian.database("copied", template="original"), url)
    assert borrowed_objects() == move_payloads(Place.BUCKET) == len(objects)
    assert objects < objects_in(url)
    use(original, url)
    move_payloads(Place.DATABASE)
    assert (contents(), objects & objects_in(url)) == (before, set())

    use(debian.database("plain"))
    with pytest.raises(ServerError, match="damaged or cut short"):
        restore(backup[:-5])
    restore(backup)
    assert contents() == before
    use(restored := debian.database("restored"), url)
    restore(backup)
    assert (len(objects_in(url)), borrowed_objects()) == (2 * len(objects), 0)
    for database in (copy, restored):
        use(database)
        with pytest.raises(WrongBucketError, match="set PANDORA_OBJECT_STORE"):
            check_setting()
        use(database, url)
        move_payloads(Place.DATABASE)
        assert contents() == before
    assert objects_in(url) == set()


@pytest.mark.parametrize("size", [0, 140_000], ids=["empty", "among its rows"])
def test_an_archive_that_is_cut_short_restores_nothing(debian, use, size):
    use(debian.database(f"cut_{size}"))
    with pytest.raises(ServerError, match="pg_restore: error"):
        restore(RELEASED.read_bytes()[:size])
    assert connection.introspection.table_names() == []


def test_every_damaged_byte_of_a_record_is_noticed():
    saved = [SavedObject("block", "a/b/1", b"gates"), SavedObject("attachment", "a/b/2", b"")]
    pieces = list(with_objects([b"one", b"two"], saved))

    def read(data):
        reader = BackupReader(io.BytesIO(data))
        return b"".join(reader.archive()), list(reader.objects())

    whole = b"".join(pieces)
    assert read(whole) == (b"onetwo", saved)
    for at in range(len(pieces[0]), len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :]):
            with pytest.raises(ServerError, match="damaged"):
                read(damaged)


def test_a_columns_other_options_are_kept():
    line = b"ALTER TABLE ONLY public.job ALTER COLUMN kind SET (%s);\n"
    assert portable(line % b"pg_attver=1", 180000) == b""
    assert portable(line % b"n_distinct=9, pg_attver=1", 180000) == line % b"n_distinct=9"
