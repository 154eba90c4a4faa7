"""The main job from an installed copy, away from the checkout. Its dependencies are this environment's."""

import os
import pwd
import shutil
import subprocess
import sys
import sysconfig

import pytest

from circuits.engine.kernels.machine_code.cache import cache_folders
from tests.oracle import load_qasm, same_unitary
from tests.processes import ROOT
from tests.stored import TWO_TOFFOLIS

# Runs as an ordinary user a Python that may lie in root's private home: it keeps only the right to read.
AS_ORDINARY_USER = "setpriv --clear-groups --inh-caps=+dac_read_search --ambient-caps=+dac_read_search"


def call(*command, **options):
    subprocess.run(command, check=True, capture_output=True, **options)


def snapshot(folder):
    """A repository of the working tree, committed or not."""
    unwanted = shutil.ignore_patterns(".*", "node_modules", "__pycache__", "tests", "dist")
    shutil.copytree(ROOT, folder, ignore=unwanted)
    call("git", "init", cwd=folder)
    call("git", "add", ".", cwd=folder)
    call(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-m",
        "Snapshot",
        cwd=folder,
    )
    return folder


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_runs_the_main_job(stack, source):
    repository, environment = snapshot(stack.folder / "source"), stack.folder / "venv"
    call(sys.executable, "-m", "venv", environment)
    pip = [environment / "bin" / "python", "-m", "pip"]
    package = f"git+{repository.as_uri()}"
    if source == "wheel":
        call(*pip, "wheel", "--no-deps", "--wheel-dir", stack.folder, repository)
        (package,) = stack.folder.glob("*.whl")
    call(*pip, "install", "--no-deps", package)
    shutil.rmtree(repository)
    (site,) = environment.glob("lib/*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    stack.command = [environment / "bin" / "pandora"]
    stack.options["env"].pop("PYTHONPATH", None)
    if source == "git" and os.geteuid() == 0:
        hand_to_an_ordinary_user(stack)

    (stack.folder / "sample.qasm").write_text(TWO_TOFFOLIS)
    stack.serve()
    stack.json("import", "sample.qasm")
    client = stack.signed_in()
    assert client.finished(client.post("/circuits/1/1/run/optimize/"))["status"] == "done"
    result = load_qasm(client.get("/circuits/1/2/download/qasm2/").decode())
    assert same_unitary(result, load_qasm(TWO_TOFFOLIS), up_to_phase=True)
    assert b"Pandora Web manual" in client.get("/manual/")
    assert (
        b"Plotly" in client.get("/static/js/charts.js")
        and len(client.get("/static/plotly/plotly.min.js")) > 10**6
    )


def hand_to_an_ordinary_user(stack):
    account, cache = pwd.getpwnam("daemon"), stack.folder / "cache"
    shutil.copytree(cache_folders()[0], cache / "kernels")
    for path in [stack.folder, cache, *cache.rglob("*")]:
        os.chown(path, account.pw_uid, account.pw_gid)
    stack.command = [
        *AS_ORDINARY_USER.split(),
        f"--reuid={account.pw_uid}",
        f"--regid={account.pw_gid}",
        *stack.command,
    ]
    stack.options["env"] |= {"HOME": str(stack.folder), "NUMBA_CACHE_DIR": str(cache)}
