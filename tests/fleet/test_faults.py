"""Each fault strikes real processes while a job has two windows finished and two half done.

The last tests move the store to an object store. With --object-store, it is there for all of them.
"""

import json
import signal
import stat
import urllib.error

import psutil
import pytest

from circuits.engine.runtime.planner.pieces import WINDOW
from circuits.jobs.queue.execution import MAX_ATTEMPTS
from circuits.store.objects.payloads import OBJECTS_IN_USE
from tests.bootstrap import temporary_folder
from tests.fleet.lab import Lab, kill
from tests.processes import alive, wait_until
from tests.seaweed import objects_in

SOURCE = {"inputs": [{"circuit": 1, "version": 1}], "parameters": {"effort": "fast", "verify": False}}
SMALL = {"parameters": {"kind": "adder"}}


@pytest.fixture(scope="module")
def running_lab(request):
    with temporary_folder() as folder, Lab(folder) as lab:
        if request.config.getoption("--object-store"):
            lab.start_object_store()
        lab.up()
        lab.root_of(lab.submit("generate", parameters={"kind": "random", "gates": 3 * WINDOW + 200_000}))
        lab.undisturbed = lab.root_of(lab.submit("optimize", **SOURCE))
        yield lab


@pytest.fixture
def lab(running_lab):
    running_lab.start_workers(2)
    running_lab.sql("DELETE FROM memo")
    yield running_lab
    running_lab.open_gate()


def half_done(lab):
    """The job, and its two running tasks as `Lab.at_gate` gives them."""
    lab.close_gate(finished=2)
    job = lab.submit("optimize", **SOURCE)
    running = lab.at_gate(2)
    lab.finished = dict(lab.sql("SELECT id, finished FROM task WHERE job_id = %s AND NOT open", job))
    assert len(lab.finished) == 2, "two windows"
    return job, running


def goes_on(lab, job):
    """To the undisturbed result, without doing a finished task again."""
    lab.open_gate()
    assert lab.root_of(job) == lab.undisturbed
    assert lab.finished.items() <= dict(lab.sql("SELECT id, finished FROM task")).items()
    assert lab.sql("SELECT count(*) FROM block_hold WHERE job_id = %s", job) == [(0,)]


def history(lab, task):
    return lab.sql("SELECT attempts, deaths FROM task WHERE id = %s", task)[0]


def test_the_health_checks_pass_and_the_workers_are_listed_with_their_tasks(lab):
    job, _ = half_done(lab)
    assert all(map(lab.healthy, ["postgres", "web", "worker"]))
    fleet = json.loads(lab.client.get("/api/v1/workers"))
    assert [[task["job"] for task in worker["tasks"]] for worker in fleet["workers"]] == [[job], [job]]
    lab.client.post(f"/jobs/{job}/cancel/")


def test_a_killed_worker_loses_one_window_and_a_new_worker_joins(lab):
    job, [(task, victim, _), _] = half_done(lab)
    victim.kill()
    victim.wait()
    lab.start_workers(2)
    taken = "SELECT id FROM task WHERE id = %s AND worker LIKE %s"
    wait_until(lambda: lab.sql(taken, task, f"%:{lab.workers[-1].pid}"))
    goes_on(lab, job)
    assert history(lab, task) == (2, 1)


def test_a_worker_that_is_asked_to_stop_hands_its_task_back(lab):
    job, [(task, leaving, _), _] = half_done(lab)
    assert lab.stop(leaving) == 0
    goes_on(lab, job)
    assert history(lab, task) == (2, 0)


def test_a_worker_whose_processes_are_spawned_is_listed_has_a_spare_one_and_hands_back(lab, tmp_path):
    (tmp_path / "circuits.py").write_text("raise ImportError('somebody has a module of that name')")
    for worker in lab.workers:
        lab.stop(worker)
    lab.start_workers(1, "spawn", cwd=tmp_path)
    lab.close_gate(finished=0)
    job = lab.submit("generate", parameters={"kind": "random", "gates": 1000})
    [(task, worker, process)] = lab.at_gate(1)
    assert "spawn_main" in " ".join(process.cmdline())
    [listed] = json.loads(lab.client.get("/api/v1/workers"))["workers"]
    assert (listed["processes"], [each["job"] for each in listed["tasks"]]) == (1, [job])
    assert lab.ended(lab.submit("generate", **SMALL)) == ("done", "")
    assert lab.stop(worker) == 0
    assert lab.sql("SELECT attempts, session, leased_until FROM task WHERE id = %s", task) == [
        (1, None, None)
    ]
    lab.client.post(f"/jobs/{job}/cancel/")


def test_a_frozen_worker_loses_its_task_and_its_locks_and_does_no_harm_when_it_thaws(lab):
    job, [(task, worker, _), _] = half_done(lab)
    frozen = [psutil.Process(worker.pid), *psutil.Process(worker.pid).children()]
    try:
        for process in frozen:
            process.suspend()
        goes_on(lab, job)
    finally:
        for process in frozen:
            process.resume()
    wait_until(lambda: f"of job {job} " in lab.log.read_text())
    assert (history(lab, task), lab.root_of(job)) == ((2, 1), lab.undisturbed)


def test_redis_is_flushed_and_every_message_is_delivered_twice(lab):
    job, _ = half_done(lab)
    delivered = [json.dumps(json.loads(entry)[0]) for entry in lab.redis.hvals("unacked")]
    assert len(delivered) >= 2
    lab.redis.flushall()
    lab.redis.lpush("pandora", *delivered)
    goes_on(lab, job)
    assert lab.sql("SELECT max(attempts) FROM task WHERE job_id = %s AND index >= 0", job) == [(1,)]
    assert wait_until(lambda: lab.redis.llen("pandora") == 0)


def test_redis_is_killed_and_a_job_started_meanwhile_runs_when_it_is_back(lab):
    job, _ = half_done(lab)
    kill(lab.redis_server)
    goes_on(lab, job)
    assert lab.health().items() >= {"status": 503, "redis": False, "database": True}.items()
    unannounced = lab.submit("generate", **SMALL)
    lab.start_redis()
    assert (lab.ended(unannounced), lab.health()["status"]) == (("done", ""), 200)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
def test_postgresql_is_restarted(lab, how):
    job, [(task, _, _), _] = half_done(lab)
    kill(lab.postgres) if how == signal.SIGKILL else lab.stop(lab.postgres, how)
    assert lab.health().items() >= {"status": 503, "database": False}.items()
    lab.start_postgres()
    goes_on(lab, job)
    assert history(lab, task) == (2, 0)


def test_the_whole_stack_is_killed(lab):
    job, _ = half_done(lab)
    for process in [lab.postgres, lab.redis_server, lab.web, *lab.workers]:
        kill(process)
    for start in (lab.start_postgres, lab.start_redis, lab.start_web):
        start()
    wait_until(lambda: lab.client.status(f"/jobs/{job}/")["progress"]["text"] == "No worker is running")
    lab.start_workers(2)
    goes_on(lab, job)


def test_a_task_that_keeps_killing_its_worker_fails_its_job(lab):
    lab.close_gate(finished=0)
    job = lab.submit("generate", parameters={"kind": "random", "gates": 1000})
    for _ in range(MAX_ATTEMPTS):
        [(_, _, process)] = lab.at_gate(1)
        process.kill()
        # Its session, which is waiting at the gate, then finds its client gone.
        lab.sql("SELECT pg_advisory_unlock(42), pg_advisory_lock(42)")
    status, error = lab.ended(job)
    assert (status, "started 4 times and never finished" in error) == ("failed", True)
    assert lab.ended(lab.submit("generate", **SMALL)) == ("done", "")


def test_a_full_disk_fails_the_job_clearly_and_frees_what_it_had_stored(lab):
    [(blocks,)] = lab.sql("SELECT count(*) FROM block")
    lab.sql(f"""
        CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
            IF TG_TABLE_NAME = 'upload_chunk' OR (SELECT count(*) FROM block) > {blocks + 5} THEN
                RAISE 'could not extend file: No space left on device' USING ERRCODE = 'disk_full';
            END IF;
            RETURN NEW;
        END $$;
        CREATE TRIGGER full_disk BEFORE INSERT ON block FOR EACH ROW EXECUTE FUNCTION full_disk();
        CREATE TRIGGER full_disk BEFORE INSERT ON upload_chunk FOR EACH ROW EXECUTE FUNCTION full_disk()""")
    try:
        job = lab.submit("generate", parameters={"kind": "random", "gates": 10**6, "seed": 1})
        status, error = lab.ended(job)
        with lab.client._open_post("/upload/", b"text=qreg+q[1]%3B") as answer:
            page = answer.read().decode()
    finally:
        lab.sql("DROP FUNCTION full_disk CASCADE")
    assert (status, error.startswith("the database's disk is full")) == ("failed", True)
    assert ("s disk is full" in page, lab.sql("SELECT count(*) FROM upload")) == (True, [(0,)])
    assert lab.sql("SELECT count(*) FROM block") == [(blocks,)]
    assert lab.ended(lab.client.post_json(f"/api/v1/jobs/{job}/retry", {})["id"]) == ("done", "")


def test_a_small_job_passes_long_tasks_and_cancelling_ends_even_tasks_that_are_stuck(lab):
    job, running = half_done(lab)
    assert lab.ended(lab.submit("generate", **SMALL)) == ("done", "")
    assert lab.client.post_json(f"/api/v1/jobs/{job}/cancel", {})["status"] == "cancelled"
    # The scale benchmark times this.
    wait_until(lambda: not any(alive(process) for _, _, process in running), 10)
    lab.open_gate()
    assert lab.ended(job) == ("cancelled", "")
    assert lab.sql("SELECT count(*) FROM block_hold") == [(0,)]


def test_deleting_a_circuit_spares_the_blocks_that_a_running_job_has_found(lab):
    same = {"kind": "random", "gates": 300_000, "seed": 2}
    first = lab.submit("generate", parameters=same)
    root = lab.root_of(first)
    [(circuit,)] = lab.sql("SELECT circuit_id FROM version WHERE job_id = %s", first)
    lab.close_gate(finished=0)
    second = lab.submit("generate", parameters=same)
    lab.at_gate(1)
    lab.client.post(f"/circuits/{circuit}/delete/")
    wait_until(lambda: not lab.sql("SELECT key FROM block WHERE key = %s", root))
    lab.open_gate()
    assert (lab.root_of(second), lab.ended(second + 1)) == (root, ("done", ""))
    check = lab.client.post_json("/api/v1/store/check", {})["id"]
    assert lab.ended(check) == ("done", "")
    [(report,)] = lab.sql("SELECT report FROM job WHERE id = %s", check)
    assert (report["intact"], report["unused_blocks"]) == (True, 0)


def test_a_backup_taken_during_a_job_is_restored_and_the_job_goes_on_from_it(lab):
    job, _ = half_done(lab)
    backup = lab.folder / "store.dump"
    assert lab.pandora("backup", backup).returncode == 0
    assert stat.S_IMODE(backup.stat().st_mode) == 0o600
    lab.client.post(f"/jobs/{job}/cancel/")
    lab.open_gate()
    refused = lab.pandora("restore", backup)
    assert (refused.returncode, "there is a store here already" in refused.stderr) == (2, True)

    for worker in lab.workers:
        lab.stop(worker)
    lab.sql("CREATE DATABASE restored")
    lab.use_database("restored")
    with backup.open("rb") as stream:
        done = lab.pandora("restore", "-", stdin=stream)
    assert done.returncode == 0, done.stderr
    lab.start_workers(1)
    goes_on(lab, job)
    lab.sql("UPDATE block SET qubits = qubits + 1 WHERE key = %s", lab.undisturbed)
    checked = lab.pandora("check", "--json")
    lab.sql("UPDATE block SET qubits = qubits - 1 WHERE key = %s", lab.undisturbed)
    report = json.loads(checked.stdout)
    assert (checked.returncode, sum(report["faults"].values())) == (1, 1)
    assert "random-6491456@2 (ada)" in report["damaged_versions"]


@pytest.fixture(scope="module")
def with_object_store(running_lab):
    """Every process has the setting, and the same database."""
    lab = running_lab
    for process in [lab.web, *lab.workers]:
        lab.stop(process)
    if not lab.seaweed:
        lab.start_object_store()
    lab.start_web()


def test_the_store_is_moved_to_the_bucket_during_a_job(with_object_store, lab):
    job, _ = half_done(lab)
    moving = lab.start_command("move-blocks", "bucket")
    goes_on(lab, job)
    assert moving.wait(90) == 0
    assert lab.sql("SELECT count(*) FROM block WHERE payload IS NOT NULL") == [(0,)]


def test_the_object_store_and_a_worker_are_killed_between_an_upload_and_its_commit(with_object_store, lab):
    """On gates that the store lacks, so that the job has results to upload. The undisturbed run comes second."""
    made = lab.submit("generate", parameters={"kind": "random", "gates": 3 * WINDOW + 200_000, "seed": 3})
    lab.root_of(made)
    [(circuit,)] = lab.sql("SELECT circuit_id FROM version WHERE job_id = %s", made)
    source = SOURCE | {"inputs": [{"circuit": circuit, "version": 1}]}
    lab.close_gate(finished=1)
    job = lab.submit("optimize", **source)
    [(_, _, process), _] = lab.at_gate(2)
    lab.seaweed.kill()
    process.kill()
    lab.open_gate()
    wait_until(lambda: f"of job {job} will be tried again: the object store" in lab.log.read_text())
    assert lab.health().items() >= {"status": 503, "object_store": False, "database": True}.items()
    with pytest.raises(urllib.error.HTTPError, match="503"):
        lab.client.get(f"/circuits/{circuit}/1/download/pandora/")
    lab.seaweed.start()
    root = lab.root_of(job)
    report = lab.check(free=True)
    assert (report["intact"], report["orphaned_objects"] > 0, lab.health()["status"]) == (True, True, 200)

    lab.sql("DELETE FROM memo")
    assert lab.root_of(lab.submit("optimize", **source)) == root
    [(folder,)] = lab.sql("SELECT store_id FROM placement")
    found = {name for name in objects_in(lab.seaweed.url) if name.startswith(folder)}
    assert found == {name for name, _ in lab.sql(OBJECTS_IN_USE)}
