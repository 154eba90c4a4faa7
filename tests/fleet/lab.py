"""The services of docker-compose.yml as separate processes over loopback TCP, with its commands and environment."""

import contextlib
import json
import os
import re
import secrets
import signal
import subprocess
import sys
import urllib.error
import urllib.parse
import urllib.request

import psutil
import psycopg
import redis
import yaml

from pandora_web.servers import postgres, valkey
from tests.processes import ROOT, Client, alive, free_ports, wait_until
from tests.seaweed import Seaweed

COMPOSE = ROOT / "docker-compose.yml"
LEASE_SECONDS = 3

START_METHOD = os.environ.get("PANDORA_TEST_START_METHOD")
"""`spawn` starts the processes of every worker as macOS does."""
_WITH_START_METHOD = """
import billiard, runpy, sys
billiard.set_start_method(sys.argv.pop(1))
runpy.run_module("pandora_web", run_name="__main__", alter_sys=True)"""

# While a test holds the lock, a job that has finished so many tasks waits in the middle of its next ones.
_GATE = """
    CREATE TABLE gate (job_id bigint, finished int);
    CREATE FUNCTION wait_at_gate() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
        PERFORM pg_advisory_xact_lock_shared(42) FROM gate WHERE NEW.job_id = job_id
        AND finished <= (SELECT count(*) FROM task WHERE job_id = NEW.job_id AND index >= 0 AND NOT open)
        AND EXISTS (SELECT FROM task WHERE session = pg_backend_pid() AND open AND index >= 0);
        RETURN NEW;
    END $$;
    CREATE TRIGGER gate BEFORE INSERT ON block_hold FOR EACH ROW EXECUTE FUNCTION wait_at_gate()"""
_AT_GATE = """
    SELECT task.id, worker, client_port FROM pg_locks JOIN pg_stat_activity USING (pid) JOIN task ON session = pid
    WHERE locktype = 'advisory' AND objid = 42 AND NOT granted AND open"""


def kill(process):
    """With all its descendants, at once."""
    family = [psutil.Process(process.pid), *psutil.Process(process.pid).children(recursive=True)]
    for sign in (signal.SIGSTOP, signal.SIGKILL):
        for each in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                each.send_signal(sign)
    process.wait()
    wait_until(lambda: not any(map(alive, family)))


class Lab(contextlib.ExitStack):
    def __init__(self, folder):
        super().__init__()
        self.folder, self.log = folder, folder / "all.log"
        self.ports = dict(zip(["5432", "6379", "8000"], map(str, free_ports(3)), strict=True))
        names = ["POSTGRES_PASSWORD", "REDIS_PASSWORD", "PANDORA_SECRET_KEY"]
        self.variables = {name: secrets.token_hex(24) for name in names} | {"PANDORA_PROCESSES": "1"}
        self.services = yaml.safe_load(COMPOSE.read_text())["services"]
        self.url = f"http://127.0.0.1:{self.ports['8000']}"
        self.link, self.workers, self._connection = f"{self.url}/login/", [], None
        self.seaweed = None
        self.callback(lambda: print(self.log.read_text()[-6000:]))

    def _local(self, text):
        """Variables filled in, and the containers' addresses moved to loopback."""
        text = re.sub(r"\b(postgres|redis)(?=:\d)|0\.0\.0\.0", "127.0.0.1", text)
        text = re.sub(r"\b(5432|6379|8000)\b", lambda port: self.ports[port[0]], text)
        return re.sub(
            r"\$\{(\w+):([-?])(.*?)\}",
            lambda found: (
                self.variables[found[1]] if found[2] == "?" else self.variables.get(found[1], found[3])
            ),
            text,
        )

    def command(self, service):
        return list(map(self._local, self.services[service]["command"]))

    def environment(self, service="worker"):
        given = {name: self._local(value) for name, value in self.services[service]["environment"].items()}
        return (
            os.environ
            | given
            | {"PANDORA_LEASE_SECONDS": str(LEASE_SECONDS), "PANDORA_HOME": "/dev/null/none"}
        )

    def _start(self, command, stop=signal.SIGTERM, **options):
        with self.log.open("a") as log:
            process = subprocess.Popen(command, stdout=log, stderr=log, **{"cwd": "/", **options})
        self.callback(self.stop, process, stop)
        return process

    def stop(self, process, sign=signal.SIGTERM):
        process.send_signal(sign)
        try:
            return process.wait(60)
        except subprocess.TimeoutExpired:
            kill(process)
            raise

    def pandora(self, *arguments, environment=None, **options):
        command = [sys.executable, "-P", "-m", "pandora_web", *map(str, arguments)]
        environment = self.environment() | (environment or {})
        return subprocess.run(command, env=environment, capture_output=True, text=True, **options)

    def healthy(self, service):
        _, program, *arguments = map(self._local, self.services[service]["healthcheck"]["test"])
        if program == "pandora":
            return self.pandora(*arguments).returncode == 0
        path = sys.executable if program == "python" else postgres.binaries() / program
        return subprocess.run([path, *arguments], capture_output=True).returncode == 0

    def up(self):
        self._create_database()
        self.start_redis()
        self.start_web()
        self.start_workers(2)
        password = secrets.token_hex(8)
        assert self.pandora("admin", "ada", input=f"{password}\n").returncode == 0
        self.client = Client(self)
        form = urllib.parse.urlencode({"username": "ada", "password": password}).encode()
        assert self.client.post("/login/", form) == "/"
        self.sql(_GATE)

    def _create_database(self):
        """As the image's entry point does."""
        given, data, secret = self.environment("postgres"), self.folder / "data", self.folder / "password"
        postgres._private_folder(data)
        secret.write_text(given["POSTGRES_PASSWORD"])
        options = [
            "-D",
            data,
            "-U",
            given["POSTGRES_USER"],
            "--pwfile",
            secret,
            "--auth=scram-sha-256",
            "-EUTF8",
            "-N",
        ]
        subprocess.run(
            [postgres.binaries() / "initdb", *options],
            check=True,
            capture_output=True,
            **postgres._process_options(),
        )
        self.start_postgres()
        with psycopg.connect(self.environment()["DATABASE_URL"], dbname="postgres", autocommit=True) as first:
            first.execute(f"CREATE DATABASE {given['POSTGRES_DB']}")

    def start_postgres(self):
        program, *options = self.command("postgres")
        options += ["-D", self.folder / "data", "-h", "127.0.0.1", "-p", self.ports["5432"], "-k", ""]
        command = [postgres.binaries() / program, *options]
        self.postgres, self._connection = (
            self._start(command, signal.SIGINT, **postgres._process_options()),
            None,
        )
        wait_until(lambda: self.healthy("postgres"))

    def start_redis(self):
        options = [*self.command("redis")[1:], "--bind", "127.0.0.1", "--port", self.ports["6379"]]
        self.redis_server = self._start([valkey.binary(), *options, "--loglevel", "warning"], cwd=self.folder)
        self.redis = redis.Redis.from_url(self.environment()["REDIS_URL"])

        def answers():
            with contextlib.suppress(redis.ConnectionError):
                return self.redis.ping()

        wait_until(answers)

    def start_object_store(self):
        """For what is started from now on."""
        self.seaweed = self.enter_context(Seaweed(self.folder))
        self.variables["PANDORA_OBJECT_STORE"] = self.seaweed.url

    def check(self, free=False):
        """Its report."""
        done = self.pandora("check", "--json", *["--free"] * free)
        assert done.returncode == 0, done.stdout + done.stderr
        return json.loads(done.stdout)

    def start_command(self, *arguments):
        return self._start([sys.executable, "-P", "-m", "pandora_web", *arguments], env=self.environment())

    def _start_pandora(self, service, start_method=None, **options):
        program = ["-c", _WITH_START_METHOD, start_method] if start_method else ["-m", "pandora_web"]
        command = [sys.executable, "-P", *program, *self.command(service)]
        return self._start(command, env=self.environment(service), **options)

    def start_web(self):
        self.web = self._start_pandora("web")
        wait_until(lambda: self.health().get("database"), 240)

    def start_workers(self, total, start_method=START_METHOD, **options):
        self.workers = [each for each in self.workers if each.poll() is None]
        self.workers += [
            self._start_pandora("worker", start_method, **options) for _ in range(total - len(self.workers))
        ]
        names = "SELECT application_name FROM pg_stat_activity WHERE application_name LIKE %s"
        wait_until(lambda: all(self.sql(names, f"%:{each.pid} x1") for each in self.workers), 240)

    def health(self):
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(f"{self.url}/healthz") as answer:
                return {"status": answer.status, **json.load(answer)}
        except urllib.error.HTTPError as answer:
            return {"status": answer.status, **json.load(answer)}
        except OSError:
            return {}

    def sql(self, query, *values):
        if self._connection is None:
            self._connection = self.enter_context(
                psycopg.connect(self.environment()["DATABASE_URL"], autocommit=True)
            )
        cursor = self._connection.execute(query, values or None)
        return cursor.fetchall() if cursor.description else []

    def use_database(self, name):
        """For what is started from now on."""
        environment = self.services["worker"]["environment"]
        environment["DATABASE_URL"] = f"{environment['DATABASE_URL'].rpartition('/')[0]}/{name}"
        self._connection = None

    def submit(self, kind, **body):
        return self.client.post_json(f"/api/v1/jobs/{kind}", body)["id"]

    def ended(self, job):
        """Its status and error, once its space has been freed too."""
        query = (
            "SELECT status, error FROM job WHERE id = %s AND id NOT IN (SELECT job_id FROM task WHERE open)"
        )
        return wait_until(lambda: self.sql(query, job))[0]

    def root_of(self, job):
        assert self.ended(job) == ("done", "")
        [(root,)] = self.sql("SELECT root_id FROM version WHERE job_id = %s", job)
        return root

    def close_gate(self, finished):
        """For the next job."""
        self.sql("DELETE FROM gate")
        self.sql("INSERT INTO gate SELECT last_value + 1, %s FROM job_id_seq", finished)
        self.sql("SELECT pg_advisory_lock(42)")

    def open_gate(self):
        self.sql("SELECT pg_advisory_unlock_all()")

    def at_gate(self, count):
        """Wait for so many tasks, and give each one's id, its worker, and the process that runs it."""
        wait_until(lambda: len(self.sql(_AT_GATE)) >= count)
        found = []
        for task, name, port in self.sql(_AT_GATE):
            [worker] = [each for each in self.workers if name.endswith(f":{each.pid}")]
            children = filter(alive, psutil.Process(worker.pid).children())
            [process] = [
                each for each in children if any(end.laddr.port == port for end in each.net_connections())
            ]
            found.append((task, worker, process))
        return found
