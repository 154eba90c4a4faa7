"""What is left to do once a job has ended. It is a task of its own, so that no web request does it."""

import logging
from collections.abc import Callable
from datetime import timedelta
from typing import Any

from django.db import connection, transaction
from django.db.models import QuerySet
from django.db.models.functions import Now

from circuits.jobs.kind import Kinds, Makes
from circuits.store.blocks import JobBlocks
from circuits.store.database import BucketOutageError, WrongBucketError
from circuits.store.models import Attachment, Job, Sample, TableRow, Task, Upload, UploadChunk
from circuits.store.objects.freeing import delete_freed

PREPARED_FILES_KEPT = timedelta(days=1)
TASKS_KEPT = timedelta(hours=1)
IDLE_UPLOADS_KEPT = timedelta(hours=1)

_ROWS_AT_ONCE = 64

# A result without blocks, such as a proof, cannot be seen to be dead, so it goes by its age.
_FORGET = """
    DELETE FROM memo WHERE owner_id = %s AND created >= %s AND (
        result -> 'blocks' = '[]' AND created < now() - interval '30 days'
        OR EXISTS (
            SELECT FROM jsonb_array_elements_text(result -> 'blocks') hex
            WHERE NOT EXISTS (SELECT FROM block WHERE key = decode(hex, 'hex'))))"""

logger = logging.getLogger(__name__)


def clean_up(job: Job, kinds: Kinds, alive: Callable[[], None]) -> None:
    """Free what only the job needed. A deleted circuit's job also removes the jobs that went with it."""
    after_deletion = kinds[job.kind].makes is Makes.ROOM
    for each in Job.with_deleted.filter(deleted=True).exclude(pk=job.pk) if after_deletion else []:
        _free(each, alive)
        Sample.objects.filter(job=each).delete()
        each.delete()
    _free(job, alive)
    with connection.cursor() as cursor:
        cursor.execute(_FORGET, [job.owner_id, "-infinity" if after_deletion else job.created])
    prune(kinds)
    # Not in `prune`, which also runs in a worker's first process: one that forks must leave the bucket alone.
    try:
        delete_freed(alive)
    except (BucketOutageError, WrongBucketError) as error:
        logger.warning("Freed objects will be deleted after a later job: %s", error)


def _free(job: Job, alive: Callable[[], None]) -> None:
    JobBlocks(job.pk).release(alive)
    _delete_in_batches(UploadChunk.objects.filter(upload__job=job), alive)
    Upload.objects.filter(job=job).delete()
    TableRow.objects.filter(job=job).delete()
    if job.deleted or job.status != Job.Status.DONE:
        _delete_in_batches(Attachment.objects.filter(job=job), alive)


def _delete_in_batches(rows: QuerySet[Any], alive: Callable[[], None]) -> None:
    """Each row may be megabytes."""
    while keys := list(rows.values_list("pk", flat=True)[:_ROWS_AT_ONCE]):
        alive()
        rows.model.objects.filter(pk__in=keys).delete()


def prune(kinds: Kinds) -> None:
    """Drop what is kept only for a while: old jobs' tasks, prepared downloads, and uploads that broke off."""
    Task.objects.filter(open=False, job__finished__lt=Now() - TASKS_KEPT).delete()
    files = [name for name, kind in kinds.items() if kind.makes is Makes.FILE]
    expired = Job.objects.filter(kind__in=files, finished__lt=Now() - PREPARED_FILES_KEPT)
    Attachment.objects.filter(job__in=expired).delete()
    with transaction.atomic():
        idle = Upload.objects.filter(job=None, touched__lt=Now() - IDLE_UPLOADS_KEPT)
        Upload.objects.filter(pk__in=[each.pk for each in idle.select_for_update(skip_locked=True)]).delete()
