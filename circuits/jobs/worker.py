"""A worker: taking the next task, the Celery task that answers a wake-up, and the sweeper that sends missed ones.

The pool's processes are forked on Linux and spawned on macOS, so they count on no memory of their parent's. They learn
their worker from the environment, and that it is leaving from the database.
"""

import contextlib
import json
import logging
import os
import random
import sys
import threading
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any

from celery import signals
from django.db import Error, connection
from django.db.backends.signals import connection_created

from circuits.jobs.kinds import KINDS
from circuits.jobs.queue.batches import resume_forgotten
from circuits.jobs.queue.claiming import Leaving, claim, hand_back, standings
from circuits.jobs.queue.cleaning import prune
from circuits.jobs.queue.connections import keeping_connections
from circuits.jobs.queue.execution import carry_out
from circuits.jobs.queue.leases import (
    LEASE,
    Worker,
    process_name,
    reclaim_abandoned,
    waiting_tasks,
)
from circuits.jobs.queue.preemption import preempt
from circuits.jobs.queue.presence import announce, workers_online
from circuits.jobs.queue.shares import RecentUse, in_fair_order
from circuits.jobs.queue.waking import WAKE, app, unanswered_messages, wake_workers
from circuits.store.objects.nearby import drop_copies, keep_copies

SWEEP_SECONDS = LEASE.total_seconds() / 10

_PRUNE_SECONDS = 60
_SPARE_POLL_SECONDS = 0.2
_SMALL_FLEET = 24
_WORKER_VARIABLE = "_PANDORA_WORKER"

# A machine that froze or was cut off must not keep its locks, or stay listed as online.
_SESSION_LIMITS = f"""
    SET idle_in_transaction_session_timeout = {round(4000 * LEASE.total_seconds())};
    SET tcp_keepalives_idle = 10; SET tcp_keepalives_interval = 5; SET tcp_keepalives_count = 4"""

_use = RecentUse()
_leaving = threading.Event()

logger = logging.getLogger(__name__)


def run_next_task(job_id: int | None = None, worker: Worker | None = None) -> bool:
    """Return whether there was one. A command that finds no worker online calls this itself."""
    if (task := claim(job_id, worker, _use)) is None:
        return False
    start = time.monotonic()
    carry_out(task, KINDS, expendable=worker is not None)
    _use.charge(task.job, time.monotonic() - start)
    return True


def recover_tasks() -> None:
    """Those that a worker's death has left without a lease's holder, or without anyone to resume them."""
    reclaim_abandoned()
    resume_forgotten()


def run_worker(processes: int) -> None:
    os.environ[_WORKER_VARIABLE] = json.dumps(asdict(Worker(process_name(), processes)))
    _prepare_process()
    # Celery has put the working folder first, where a spawned process would find people's own `circuits`.
    if sys.path[0] == str(Path.cwd()):
        del sys.path[0]
    # The pool has already said that the process ended, and its task is not lost.
    logging.getLogger("celery.worker.request").addFilter(
        lambda record: "WorkerLostError" not in record.getMessage()
    )
    options = ["--without-gossip", "--without-mingle", "--without-heartbeat", "--loglevel=WARNING"]
    app.start(["--quiet", "worker", f"--concurrency={processes + 1}", *options])


def _this_worker() -> Worker:
    return Worker(**json.loads(os.environ[_WORKER_VARIABLE]))


@signals.worker_process_init.connect
def _prepare_process(**_: Any) -> None:
    connection_created.connect(_limit_session)
    keep_copies()


def _limit_session(connection: Any, **_: Any) -> None:
    connection.connection.execute(_SESSION_LIMITS)


@signals.worker_process_init.connect
def _end_with_parent(**_: Any) -> None:
    """Only Linux does this for a process whose parent is killed."""

    def watch(parent: int) -> None:
        while os.getppid() == parent:
            time.sleep(SWEEP_SECONDS)
        os._exit(1)

    threading.Thread(target=watch, args=(os.getppid(),), daemon=True).start()


@app.task(name=WAKE)
def wake() -> None:
    work_while_tasks_wait(_this_worker())


def work_while_tasks_wait(worker: Worker) -> None:
    try:
        with keeping_connections(), contextlib.suppress(Leaving):
            while run_next_task(worker=worker) or _stand_by(worker):
                pass
    except Error as error:
        logger.warning("The database is out of reach: %s", error)


def _stand_by(worker: Worker) -> bool:
    """Return whether there is a task to take after all, as soon as there is one or none waits.

    A process that may take none of the waiting tasks is the spare one. It passes its message on, for another worker.
    It then stays awake, watching for jobs that it may serve, and so takes no more. Any other process has found the
    last tasks locked by those who are taking them, and goes to sleep.
    """
    passed_on = False
    while (jobs := standings(worker)) and any(each.next_gates is not None for each in jobs):
        if in_fair_order(jobs, worker, _use):
            return passed_on
        if not passed_on:
            wake_workers(1)
        passed_on = True
        time.sleep(_SPARE_POLL_SECONDS * _slowdown(sum(each.running for each in jobs), worker))
    return False


def _slowdown(processes: int, worker: Worker) -> float:
    """Any worker may serve any job, so in a large fleet each can look less often, at its own times."""
    fleets = processes / max(_SMALL_FLEET, 3 * worker.processes)
    return 1 if fleets <= 1 else fleets * random.uniform(0.5, 1.5)


@signals.worker_shutting_down.connect
def _leave(**_: Any) -> None:
    """The sweeper hands its tasks back at once, so it need not finish them."""
    _leaving.set()


@signals.worker_ready.connect
def _start_sweeper(**_: Any) -> None:
    threading.Thread(target=sweep_for_ever, args=(_this_worker(),), daemon=True).start()
    threading.Thread(target=_prune_for_ever, daemon=True).start()


def sweep_for_ever(worker: Worker) -> None:
    while True:
        try:
            announce(worker)
            while not _leaving.is_set():
                _sweep(worker)
                _leaving.wait(
                    SWEEP_SECONDS * _slowdown(sum(each.processes for each in workers_online()), worker)
                )
            while True:
                hand_back(worker)
                time.sleep(SWEEP_SECONDS)
        except Exception as error:
            logger.warning("The sweeper will try again: %s", error)
            connection.close()
            time.sleep(SWEEP_SECONDS)


def _sweep(worker: Worker) -> None:
    """Tasks wait unannounced when a message was lost, or when their worker died."""
    recover_tasks()
    preempt()
    waiting = waiting_tasks()[: worker.processes].count()
    if waiting and (queued := unanswered_messages()) is not None:
        wake_workers(waiting - queued)


def _prune_for_ever() -> None:
    while True:
        time.sleep(_PRUNE_SECONDS)
        with contextlib.suppress(Error):
            prune(KINDS)
        connection.close()
        drop_copies()


@signals.worker_shutdown.connect
def _leave_no_copies(**_: Any) -> None:
    drop_copies(older_than=0)
