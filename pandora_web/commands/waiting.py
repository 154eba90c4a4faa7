"""Following a job from the command line. Where no worker is running, the command does the work itself."""

import math
import threading
import time
from typing import NoReturn

from django.db import Error, connection
from tqdm import tqdm

from circuits.engine.formats.forecast import LONG_SECONDS
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.figures import time_in_words
from circuits.engine.runtime.steps import LocalRunner
from circuits.jobs import lifecycle
from circuits.jobs.kinds import KINDS
from circuits.jobs.kinds.import_file import ImportFile
from circuits.jobs.progress import progress_of
from circuits.jobs.queue.leases import waiting_tasks
from circuits.jobs.queue.presence import workers_online
from circuits.jobs.worker import recover_tasks, run_next_task
from circuits.store.models import Job, Task
from pandora_web.commands.interrupting import interrupt_stops
from pandora_web.foresight import announced, is_large
from pandora_web.progress import FIRST_LINE_SECONDS, MOST_SECONDS_BETWEEN_LINES, line_of, tell

_POLL_SECONDS = 0.05
_DATABASE_PATIENCE_SECONDS = 60


def wait_for(job: Job) -> Job:
    """Return the job once it is done, and raise if it ends otherwise. Ctrl-C stops or cancels it."""
    ended, stop = threading.Event(), threading.Event()
    threads = [
        threading.Thread(target=_stand_in, args=(job.pk, ended), daemon=True)
        for _ in range(LocalRunner().threads)
    ]
    for thread in threads:
        thread.start()
    try:
        with interrupt_stops(KINDS[job.kind].stoppable, stop.set):
            _show_progress(job, stop)
    except KeyboardInterrupt:
        lifecycle.cancel(job.pk)
        raise
    except Job.DoesNotExist:
        raise CircuitError("the job's circuit was deleted") from None
    finally:
        ended.set()
        for thread in threads:
            thread.join(5)
    _clean_up()
    if job.status != Job.Status.DONE:
        raise CircuitError(job.error or "the job was cancelled")
    return job


def _show_progress(job: Job, stop: threading.Event) -> None:
    long = _announced(job) or _may_be_long(job)
    with tqdm(total=1.0, bar_format="{l_bar}{bar}| {elapsed}{postfix}", leave=False, disable=None) as bar:
        started = answered_at = time.monotonic()
        line_due = FIRST_LINE_SECONDS if long and bar.disable else math.inf
        while job.active:
            try:
                _look(job, stop, bar)
                answered_at = time.monotonic()
                if answered_at - started > line_due:
                    now = progress_of(job)
                    tell(line_of(now.text, now.share, now.seconds_left, answered_at - started))
                    line_due += min(2 * line_due, MOST_SECONDS_BETWEEN_LINES)
            except Error:
                # The job outlives a restart of the database.
                connection.close()
                if time.monotonic() > answered_at + _DATABASE_PATIENCE_SECONDS:
                    raise
            time.sleep(_POLL_SECONDS if job.active else 0)


def _announced(job: Job) -> bool:
    """A job keeps only its forecast's seconds, so the words are worked out again if they may be needed."""
    if job.forecast_seconds is not None and job.forecast_seconds <= LONG_SECONDS:
        return False
    return announced(lifecycle.forecast_for(KINDS[job.kind](**job.params), job.inputs))


def _may_be_long(job: Job) -> bool:
    """Nothing tells what a file stands for before it is read."""
    sizes = ((each.stats["gates"], each.stats["qubits"]) for each in job.inputs)
    return job.kind == ImportFile.name or any(is_large(*size) for size in sizes)


def _look(job: Job, stop: threading.Event, bar: "tqdm[NoReturn]") -> None:
    job.refresh_from_db(from_queryset=Job.objects.all())
    if stop.is_set() and not job.stopping:
        lifecycle.stop(job.pk)
    if not bar.disable:
        progress = progress_of(job)
        bar.n = progress.share
        left = progress.seconds_left
        bar.set_postfix_str(f"about {time_in_words(left)} left" if left else "", refresh=False)
        bar.set_description(progress.text if job.started else "Starting")


def _stand_in(job_id: int, ended: threading.Event) -> None:
    while not ended.is_set():
        try:
            if workers_online():
                ended.wait(10 * _POLL_SECONDS)
            elif not run_next_task(job_id):
                recover_tasks()
                ended.wait(_POLL_SECONDS)
        except Error:
            connection.close()
            ended.wait(10 * _POLL_SECONDS)
    connection.close()


def _clean_up() -> None:
    """After this job, and after any that an earlier command gave up."""
    if not workers_online():
        for job_id in list(waiting_tasks().filter(index=Task.CLEANER).values_list("job", flat=True)):
            run_next_task(job_id)
