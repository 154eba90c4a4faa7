"""Each person's limits, and what they use. Use is counted as if nobody else had the same blocks."""

from dataclasses import dataclass

from django.conf import settings
from django.contrib.auth.models import User

from circuits.engine.ir.errors import CircuitError
from circuits.store.database import binary_cursor
from circuits.store.models import Allowance, Job

MEGABYTE = 10**6

_BYTES_USED = """
    WITH RECURSIVE reached(key) AS (
        SELECT root_id FROM version JOIN circuit ON circuit.id = circuit_id WHERE owner_id = %(owner)s
        UNION SELECT block_id FROM block_hold JOIN job ON job.id = job_id
            WHERE owner_id = %(owner)s AND finished IS NULL AND kind <> 'tidy'
        UNION SELECT child_id FROM block_edge JOIN reached ON parent_id = key)
    SELECT (SELECT coalesce(sum(coalesce(block.size, octet_length(payload))), 0) FROM block JOIN reached USING (key))
        + (SELECT coalesce(sum(coalesce(upload_chunk.size, octet_length(data))), 0) FROM upload_chunk
            JOIN upload ON upload.id = upload_id JOIN job ON job.id = job_id
            WHERE owner_id = %(owner)s AND finished IS NULL AND kind <> 'tidy')
        + (SELECT coalesce(sum(coalesce(attachment.size, octet_length(data))), 0) FROM attachment
            JOIN job ON job.id = job_id
            WHERE owner_id = %(owner)s AND NOT deleted AND status NOT IN ('failed', 'cancelled'))
        + (SELECT coalesce(sum(pg_total_relation_size(to_regclass('gates_' || id || '.gate'))), 0)
            FROM gate_table WHERE owner_id = %(owner)s)"""


@dataclass(frozen=True)
class Limits:
    """None where there is none."""

    storage_mb: int | None
    jobs: int | None


def limits_of(user: User) -> Limits:
    usual = Limits(None, None) if user.is_superuser else Limits(settings.STORAGE_LIMIT_MB, settings.JOB_LIMIT)
    own = Allowance.objects.filter(owner=user).first() or Allowance()
    return Limits(
        usual.storage_mb if own.storage_mb is None else own.storage_mb,
        usual.jobs if own.jobs is None else own.jobs,
    )


def bytes_used(user: User) -> int:
    """By the distinct blocks of their circuits and running jobs, by uploads, attachments and open gate tables."""
    row = binary_cursor().execute(_BYTES_USED, {"owner": user.pk}).fetchone()
    return int(row[0]) if row else 0


def active_jobs(user: User) -> int:
    return Job.objects.filter(owner=user, status__in=Job.ACTIVE).count()


def check_storage(user: User, more_bytes: int = 0) -> None:
    limit = limits_of(user).storage_mb
    if limit is not None and bytes_used(user) + more_bytes > limit * MEGABYTE:
        raise CircuitError(
            f"this needs more than your {limit:,} MB of storage: delete a circuit, or ask your admin"
        )


def lock_library(owner_id: int) -> User:
    """Within a transaction. One lock a person keeps their names and numbers unique, and their limits exact."""
    return User.objects.select_for_update(no_key=True).get(pk=owner_id)


def check_room_for_a_job(user: User) -> None:
    """Within the transaction that adds it."""
    limit = limits_of(user).jobs
    if limit is not None:
        lock_library(user.pk)
        if active_jobs(user) >= limit:
            raise CircuitError(
                f"you may run {limit:,} job{'s' * (limit != 1)} at a time: wait for one, or cancel it"
            )
