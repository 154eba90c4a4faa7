"""Large downloads: whether the workers must write a file first, and the job in which they do."""

from django.contrib.auth.models import User
from django.db.models import Q
from django.db.models.functions import Now

from circuits.engine.formats.registry import Format
from circuits.engine.ir.errors import CircuitError
from circuits.engine.partition.output.export import zipped_parts
from circuits.engine.partition.partitioning import Partitioning
from circuits.engine.tree.circuit import Circuit
from circuits.jobs import lifecycle
from circuits.jobs.kind import JobKind
from circuits.jobs.kinds.archive import Archive
from circuits.jobs.kinds.export.pieces import MAX_OPERATIONS
from circuits.jobs.queue.cleaning import PREPARED_FILES_KEPT
from circuits.store.models import Job, Version

DIRECT_OPERATIONS = 1 << 22
"""Up to this size, a file is written as it is sent."""

DIRECT_MEMORY = 448 << 20

_OPERATIONS_A_PART = 400
"""Zipping a part takes about as long as writing so many operations."""


def is_large(operations: int) -> bool:
    return operations > DIRECT_OPERATIONS


def is_direct(circuit: Circuit, file_format: Format, operations: int | None = None) -> bool:
    """Whether a request writes it. `operations` stands in for those that are written, which may take long to count."""
    if file_format.memory_for(circuit) > DIRECT_MEMORY:
        return False
    operations = file_format.operations_written(circuit) if operations is None else operations
    return not is_large(operations * file_format.cost)


def preparing(user: User, version: Version, request: JobKind) -> Job | None:
    """The person's job that is preparing this file, or has it ready."""
    ready = Q(status=Job.Status.DONE, finished__gt=Now() - PREPARED_FILES_KEPT)
    jobs = version.jobs.filter(kind=request.name, owner=user, params=request.as_json())
    return jobs.filter(ready | Q(status__in=Job.ACTIVE)).order_by("pk").last()


def prepare(user: User, version: Version, request: JobKind) -> Job:
    return preparing(user, version, request) or lifecycle.submit(user, request, [version])


def archive_of(job: Job, partitioning: Partitioning, start: int, stop: int | None) -> Archive:
    parts = zipped_parts(partitioning, start, stop)
    request = Archive(job.pk, parts.start, parts.stop)
    if _gates_read(request, partitioning) > MAX_OPERATIONS:
        raise CircuitError(f"a zip holds at most {MAX_OPERATIONS:,} gates: give a start and a stop")
    return request


def needs_preparing(request: Archive, partitioning: Partitioning) -> bool:
    return is_large(_gates_read(request, partitioning) + _OPERATIONS_A_PART * (request.stop - request.start))


def _gates_read(request: Archive, partitioning: Partitioning) -> int:
    if request.stop <= request.start:
        return 0
    first, last = map(partitioning.window_of, (request.start, request.stop - 1))
    return partitioning.gates_and_t(range(first, last + 1))[0]
