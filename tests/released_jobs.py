"""Makes a fixture of a store whose jobs a release has left queued or half done.

Run it at a release, after `released_store`: `python -m tests.released_jobs tests/fleet/released/NUMBER`.
It writes a backup, then finishes the jobs, and records what the release itself makes of them.
"""

import io
import json
import sys
from pathlib import Path

from circuits.jobs.kinds.compile import Compile
from circuits.jobs.kinds.equiv import Equiv
from circuits.jobs.kinds.generate import Generate
from circuits.jobs.kinds.optimize import Optimize
from circuits.jobs.kinds.partition import Partition
from circuits.jobs.kinds.rewrite import Rewrite

_REPORTED = ("verdict", "parts", "cut_wires", "classes", "proof", "rewrites")


def outcomes():
    """By the id of each pipeline's first job, or of a lone one: what each of its jobs came to."""
    from circuits.jobs.pipelines import pipeline_of
    from circuits.store.models import Job

    return {str(job.pk): list(map(_outcome, pipeline_of(job))) for job in Job.objects.filter(previous=None)}


def _outcome(job):
    root = bytes(job.result.root_id).hex() if hasattr(job, "result") else None
    reported = {key: job.report[key] for key in _REPORTED if key in job.report}
    return {"kind": job.kind, "status": job.status, "error": job.error, "root": root, **reported}


def _leave_jobs(user):
    """Return the two jobs that repeat finished ones, and so should find everything remembered."""
    from django.db.models import Q

    from circuits.jobs import lifecycle
    from tests.stored import TWO_TOFFOLIS, run, run_next_task

    def made(*arguments, **options):
        return run(user, Generate(*arguments, **options)).result

    def leave(job, step, finished=0):
        """With a task of that step open, and so many others of it finished."""
        tasks = job.tasks.filter(Q(step=step) | Q(work__params__inner=step))
        while not (tasks.filter(open=True).exists() and tasks.filter(open=False).count() >= finished):
            assert run_next_task(job.pk), f"{job} has ended before {step}"
        return job

    def submit(request, *versions, **options):
        return lifecycle.submit(user, request, versions, **options)

    adder, qft = made("adder", bits=2), made("qft", bits=4)
    optimised = run(user, Optimize("fast"), adder).result
    run(user, Compile("clifford+rz"), adder)
    leave(submit(Optimize(), qft), "optimize_window")
    leave(submit(Optimize("fast"), made("random", qubits=4, gates=60)), "prove_piece")
    leave(submit(Compile(epsilon=0.01), qft), "bundle", finished=2)
    leave(submit(Partition(max_gates=9), optimised), "cut_windows")
    leave(submit(Equiv(), adder, optimised), "compare")
    run_next_task(leave(submit(Equiv(), optimised, adder), "compare").pk)
    run_next_task(leave(submit(Equiv(), adder, made("random", qubits=6, gates=20)), "compare").pk)
    leave(submit(Rewrite(("figure-10",), "sql"), made("random", qubits=2, gates=40)), "work_on_table")
    following = [Optimize("fast"), Partition(max_gates=20)]
    leave(submit(Compile(), made("adder", bits=3), following=following), "bundle", finished=1)
    leave(lifecycle.submit_import(user, io.BytesIO(TWO_TOFFOLIS.encode()), "sample.qasm"), "read_upload")
    return [submit(Optimize("fast"), adder).pk, submit(Compile("clifford+rz"), adder).pk]


def make(folder):
    import tests.bootstrap  # noqa: F401
    from pandora_web.stack import open_store

    with open_store():
        from circuits.store.library import local_user
        from circuits.store.models import Task
        from pandora_web.servers.backups import dump
        from tests.stored import run_next_task

        optimize_again, compile_again = _leave_jobs(local_user())
        # Tasks name their worker's machine.
        Task.objects.update(worker="", session=None)
        # Workers would soon drop the tasks of the jobs that have ended.
        Task.objects.filter(job__finished__isnull=False).delete()
        with (folder / "jobs.dump").open("wb") as file:
            dump(file)
        tasks = list(Task.objects.filter(index__gte=0).order_by("pk").values_list("pk", flat=True))
        while run_next_task():
            pass
        record = {"optimize_again": optimize_again, "compile_again": compile_again, "tasks": tasks}
        (folder / "jobs.json").write_text(json.dumps({**record, "outcomes": outcomes()}) + "\n")


if __name__ == "__main__":
    make(Path(sys.argv[1]).resolve())
