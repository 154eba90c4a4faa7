"""Each folder in released/ is a store as one release left it: see `tests.released_store` and `released_jobs`.

They never change.
"""

import json
import sys
from pathlib import Path

import pytest

from tests.processes import ROOT, Stack, wait_until
from tests.released_store import answer
from tests.seaweed import objects_in


def as_before(now, before):
    """An answer without the keys that have been added since."""
    if isinstance(before, dict) and isinstance(now, dict):
        return {key: as_before(now[key], before[key]) for key in before if key in now}
    if isinstance(before, list) and isinstance(now, list) and len(now) == len(before):
        return list(map(as_before, now, before))
    return now


@pytest.fixture(params=sorted((Path(__file__).parent / "released").iterdir()), ids=lambda path: path.name)
def folder(request):
    return request.param


def test_a_released_store_opens_whole_and_moves_to_a_bucket_and_back(stack, folder, seaweed):
    restored = stack.run("restore", folder / "store.dump")
    assert restored.returncode == 0, restored.stderr
    url = stack.options["env"]["PANDORA_OBJECT_STORE"] = f"{seaweed.url}/released-{folder.name}"
    moved = stack.json("move-blocks", "bucket")["moved"]
    report = stack.json("check")
    assert report["intact"] and len(objects_in(url)) == moved >= report["blocks"] > 0
    assert (stack.json("move-blocks", "database")["moved"], objects_in(url)) == (moved, set())
    del stack.options["env"]["PANDORA_OBJECT_STORE"]
    stack.serve(workers=1)
    client = stack.signed_in()
    for route, before in json.loads((folder / "answers.json").read_text()).items():
        assert as_before(answer(client, route), before) == before, route
    for job in answer(client, "jobs")["items"]:
        assert client.get(f"/jobs/{job['id']}/")
    assert stack.json("check")["intact"]
    assert stack.json("table", "checkpoint", 1)["after"]["counts"]["h"] == 1
    assert "x a;" in stack.run("rules", "own-rule").stdout


AFTERWARDS = """
import json
from circuits.store.library import open_version
from circuits.store.models import Job, Task
from qiskit.quantum_info import process_fidelity
from tests.oracle import unitary
from tests.released_jobs import outcomes
fidelities = [
    process_fidelity(*(unitary(open_version(version)) for version in (job.source, job.result)))
    for job in Job.objects.filter(kind__in=["optimize", "compile", "rewrite"])
]
print(json.dumps([outcomes(), fidelities, list(Task.objects.filter(index__gte=0).values("id", "job__kind"))]))
"""


def without_what_may_improve(outcomes):
    """A transformed circuit may differ from the release's, and so may what a pipeline makes of it."""
    kept, transformed = [], False
    for outcome in outcomes:
        transformed |= outcome["kind"] in ("optimize", "compile")
        proof = outcome.get("proof", "").partition(" within")[0]
        kept.append([outcome["kind"], outcome["status"], proof] if transformed else outcome)
    return kept


def test_jobs_that_a_release_left_unfinished_come_to_equal_results(stack, folder, seaweed):
    """With their blocks, uploads and attachments moved to a bucket first."""
    released = json.loads((folder / "jobs.json").read_text())
    restored = stack.run("restore", folder / "jobs.dump")
    assert restored.returncode == 0, restored.stderr
    stack.options["env"]["PANDORA_OBJECT_STORE"] = f"{seaweed.url}/released-jobs-{folder.name}"
    assert stack.json("move-blocks", "bucket")["moved"]
    stack.serve(workers=1)
    client = stack.signed_in()
    wait_until(lambda: not answer(client, "workers")["jobs"])
    shell = Stack(stack.folder, [sys.executable, ROOT / "manage.py", "shell", "--no-imports", "--command"])
    shell.options = stack.options
    outcomes, fidelities, tasks = json.loads(shell.run(AFTERWARDS).stdout)
    assert outcomes.keys() == released["outcomes"].keys()
    for job, before in released["outcomes"].items():
        assert without_what_may_improve(outcomes[job]) == without_what_may_improve(before), outcomes[job]
    # One of the jobs compiles within an epsilon of 0.01.
    assert len(fidelities) == 10 and min(fidelities) >= 1 - 0.01**2
    resumed = {task["job__kind"] for task in tasks if task["id"] in released["tasks"]}
    assert resumed >= {"partition", "import", "rewrite"}, "jobs whose steps are as they were go on"
