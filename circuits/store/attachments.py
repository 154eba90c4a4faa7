"""A job's attachments, in the store."""

from collections.abc import Iterable, Mapping

from django.db import transaction

from circuits.engine.runtime.steps import Stopped
from circuits.store.database import binary_cursor, commit_lazily
from circuits.store.models import Attachment, Job
from circuits.store.objects import payloads

_LOCK_IF_ACTIVE = "SELECT FROM job WHERE id = %s AND status = ANY(%s) FOR SHARE"
_INSERT = """
    INSERT INTO attachment (job_id, name, data, object, size) VALUES (%s, %s, %b, %s, %s) ON CONFLICT DO NOTHING"""


class JobAttachments:
    def __init__(self, job_id: int) -> None:
        self._job_id = job_id

    def save(self, items: Mapping[str, bytes]) -> None:
        """It commits only while the job is active, so nothing arrives after a failed job's attachments are dropped."""
        with transaction.atomic(), binary_cursor() as cursor:
            commit_lazily()
            with payloads.writing() as columns_for:
                # In order of name, so that two attempts at one task cannot deadlock.
                rows = ((self._job_id, name, *columns_for(items[name])) for name in sorted(items))
                cursor.executemany(_INSERT, rows)
            # Last, so that the job's other tasks do not wait for the uploads.
            if not cursor.execute(_LOCK_IF_ACTIVE, [self._job_id, list(map(str, Job.ACTIVE))]).rowcount:
                raise Stopped

    def load(self, names: Iterable[str]) -> dict[str, bytes]:
        query = "SELECT name, data, object FROM attachment WHERE job_id = %s AND name = ANY(%s)"
        return payloads.read(query, [self._job_id, list(names)])

    def discard(self, prefix: str = "") -> None:
        Attachment.objects.filter(job_id=self._job_id, name__startswith=prefix).delete()
