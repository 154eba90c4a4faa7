"""The embedded servers, as real processes."""

import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys

import psutil

from tests.oracle import load_qasm, same_unitary
from tests.processes import ROOT, alive, wait_until
from tests.stored import TWO_TOFFOLIS


def sample(stack):
    (stack.folder / "sample.qasm").write_text(TWO_TOFFOLIS)
    return "sample.qasm"


def is_down(stack):
    return not (stack.home / "postgres" / "postmaster.pid").exists()


def test_commands_start_the_servers_and_stop_them_again(stack):
    assert (
        stack.json("import", sample(stack), "--name", "my adder").items()
        >= {"name": "my adder", "version": 1}.items()
    )
    assert is_down(stack)
    assert stack.json("optimize", "my adder", "-o", "out.qasm")["version"] == 2
    assert same_unitary(
        load_qasm((stack.folder / "out.qasm").read_text()), load_qasm(TWO_TOFFOLIS), up_to_phase=True
    )
    assert stack.json("stats", "my adder@1")["toffoli"] == 2
    command = [sys.executable, ROOT / "manage.py", "dumpdata", "circuits.storedcircuit"]
    assert "my adder" in subprocess.run(command, capture_output=True, **stack.options).stdout
    assert is_down(stack)


def test_ctrl_c_stops_all_that_serve_started_even_beside_another_postgresql(stack):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = str(other.getsockname()[1])
        stack.options["env"] |= {
            "PGPORT": port,
            "PGHOST": "127.0.0.1",
            "PGDATA": "/nowhere",
            "PGUSER": "other",
        }
        stack.serve()
        started = stack.descendants()
        listening = {
            each.laddr for process in started for each in process.net_connections() if each.status == "LISTEN"
        }
        assert listening == {("127.0.0.1", int(stack.url.rsplit(":")[-1]))}
        assert {"postgres", "valkey-server"} <= {process.name() for process in started}
        stack.stop(stack.server)
    assert (stack.server.returncode, [process for process in started if alive(process)]) == (0, [])
    assert "Traceback" not in stack.log.read_text()


def test_data_and_a_waiting_job_survive_a_crash(stack):
    stack.serve(workers=0)
    stack.json("import", sample(stack))
    job = stack.signed_in().post("/circuits/1/1/run/optimize/")
    started = [psutil.Process(stack.server.pid), *stack.descendants()]
    for process in started:
        with contextlib.suppress(psutil.NoSuchProcess):
            process.kill()
    wait_until(lambda: not any(map(alive, started)))
    stack.serve()
    assert stack.signed_in().finished(job)["status"] == "done"
    assert [(each["name"], each["version"]) for each in stack.json("list")["circuits"]] == [("sample", 2)]


def test_the_servers_follow_a_killed_serve(stack):
    stack.serve(workers=1)
    started = stack.descendants()
    stack.server.send_signal(signal.SIGKILL)
    assert wait_until(lambda: not any(map(alive, started)))


def test_a_home_that_only_its_owner_can_enter_is_used_and_left_private(stack):
    stack.folder.chmod(0o700)
    try:
        assert stack.json("import", sample(stack))["version"] == 1
        assert stack.folder.stat().st_mode & 0o777 == 0o700
        assert (stack.home / "postgres").is_symlink() == (os.geteuid() == 0)
    finally:
        shutil.rmtree((stack.home / "postgres").resolve())


def test_a_port_in_use_is_one_line(stack):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        done = stack.run("serve", "--port", taken.getsockname()[1])
    assert (done.returncode, done.stderr.count("\n"), "try --port" in done.stderr) == (2, 1, True)


NOTEBOOK = """
import asyncio, os, sys, pandora_web
from pandora_web.cli import main
from pandora_web.servers.embedded import embedded_servers

async def cell():
    print(pandora_web.store("sample.qasm", "sample")["version"])

os.environ["DATABASE_URL"] = "postgres:///unused"
with embedded_servers():
    del os.environ["DATABASE_URL"]
    print(main(["backup", "sample.qasm"]))
    asyncio.run(cell())
"""


def test_a_notebook_makes_the_store_beside_a_process_that_needs_only_redis(stack):
    """And until then there is nothing to back up, so the file stays as it was."""
    sample(stack)
    done = subprocess.run([sys.executable, "-c", NOTEBOOK], capture_output=True, timeout=200, **stack.options)
    assert done.stdout.split() == ["2", "1"], done.stderr


def test_serve_says_so_if_redis_does_not_answer(served):
    environment = served.options["env"] | {"REDIS_URL": f"redis+socket://{served.folder}/absent"}
    options = served.options | {"env": environment, "capture_output": True, "timeout": 200}
    done = subprocess.run([*served.command, "serve", "--port", "0"], **options)
    assert (done.returncode, done.stderr) == (2, "pandora: Redis does not answer: check REDIS_URL\n")
