"""Taking the next task. Its cost follows the jobs under way and the tasks that run, never those that wait."""

from django.db import connection, transaction
from django.utils import timezone

from circuits.jobs.queue.leases import LEASE, SLICE, Worker, process_name
from circuits.jobs.queue.shares import RecentUse, Standing, in_fair_order
from circuits.store.database import columns_of, instance_of, prepared
from circuits.store.models import Job, Task

_SLOTS_LOCK, _LEAVING_LOCK = 0x70616E66, 0x70616E6C

# The table grows faster than its statistics, and only a plain index scan marks the entries of closed tasks as dead.
_BY_INDEX = ", ".join(
    f"set_config('{name}', 'off', true)"
    for name in ("enable_seqscan", "enable_bitmapscan", "enable_sort", "jit")
)
_IN_TURN = f"""
    SELECT pg_try_advisory_xact_lock_shared({_LEAVING_LOCK}, key), {_BY_INDEX}
    FROM hashtext(%(worker)s) key, pg_advisory_xact_lock({_SLOTS_LOCK}, key)"""

_READY = "open AND awaits IS NULL"
_NEXT = f"""{_READY} AND (leased_until IS NULL OR leased_until < statement_timestamp())
    ORDER BY created, id LIMIT 1"""

_STANDINGS = f"""
    WITH RECURSIVE ready(id) AS (
        SELECT min(job_id) FROM task WHERE {_READY}
        UNION ALL
        SELECT (SELECT min(job_id) FROM task WHERE {_READY} AND job_id > ready.id) FROM ready WHERE id IS NOT NULL),
    running AS MATERIALIZED (
        SELECT job_id, worker = %(worker)s AS here, preempted OR started < statement_timestamp() - %(slice)s AS long
        FROM task WHERE open AND session IS NOT NULL AND leased_until >= statement_timestamp()
        AND index <> {Task.HOST})
    SELECT ready.id, (SELECT owner_id FROM job WHERE job.id = ready.id), counted.*, next.* FROM ready
    CROSS JOIN LATERAL (
        SELECT count(*), count(*) FILTER (WHERE here), count(*) FILTER (WHERE here AND long)
        FROM running WHERE job_id = ready.id) counted
    LEFT JOIN LATERAL (SELECT gates, preempted FROM task WHERE job_id = ready.id AND {_NEXT}) next ON true
    WHERE ready.id IS NOT NULL"""

_TAKE = f"""
    WITH taken AS (
        UPDATE task SET attempts = attempts + 1, deaths = deaths + (leased_until IS NOT NULL)::int,
            worker = %(worker)s, session = pg_backend_pid(), started = statement_timestamp(),
            leased_until = statement_timestamp() + %(lease)s
        WHERE id = (SELECT id FROM task WHERE job_id = %(job)s AND {_NEXT} FOR NO KEY UPDATE SKIP LOCKED)
        RETURNING *)
    SELECT {columns_of(Task, "taken")}, {columns_of(Job, "job")} FROM taken, job WHERE job.id = %(job)s"""


class Leaving(Exception):
    """The worker has been asked to stop, so its processes take no more tasks."""


def claim(
    job_id: int | None = None, worker: Worker | None = None, use: RecentUse | None = None
) -> Task | None:
    """The oldest waiting task of that job, or of the job whose turn it is."""
    name = worker.name if worker else process_name()
    with transaction.atomic():
        _begin(worker)
        standing = [] if job_id else _standings(name)
        jobs = [job_id] if job_id else in_fair_order(standing, worker, use or RecentUse())
        task = next(filter(None, (_take(job, name) for job in jobs)), None)
    if task is None:
        return None
    task.alongside = sum(each.running for each in standing if each.job == task.job_id)
    if task.index == Task.PLANNER and task.job.status == Job.Status.QUEUED:
        task.job.status, task.job.started = Job.Status.RUNNING, timezone.now()
        queued = Job.objects.filter(pk=task.job_id, status=Job.Status.QUEUED)
        queued.update(status=task.job.status, started=task.job.started)
    return task


def _take(job_id: int, worker: str) -> Task | None:
    if (row := prepared(_TAKE, {"job": job_id, "worker": worker, "lease": LEASE}).fetchone()) is None:
        return None
    values = iter(row)
    task = instance_of(Task, values)
    task.job = instance_of(Job, values)
    return task


@transaction.atomic
def standings(worker: Worker) -> list[Standing]:
    _begin(None)
    return _standings(worker.name)


def hand_back(worker: Worker) -> None:
    """Give up all its tasks. Its processes can take no more for as long as this session lasts."""
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s, hashtext(%s))", [_LEAVING_LOCK, worker.name])
    Task.objects.filter(open=True, session__isnull=False, worker=worker.name).update(
        session=None, leased_until=None
    )


def _begin(worker: Worker | None) -> None:
    """A worker's processes claim one at a time, so that only one of them finds itself the spare."""
    if worker is None:
        prepared(f"SELECT {_BY_INDEX}", {})
    elif not all(row[0] for row in prepared(_IN_TURN, {"worker": worker.name})):
        raise Leaving


def _standings(worker: str) -> list[Standing]:
    return [Standing(*row) for row in prepared(_STANDINGS, {"worker": worker, "slice": SLICE})]
