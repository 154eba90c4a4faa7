"""Renaming, sharing, restoring, copying and deleting circuits. None of it reads a gate."""

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import Q

from circuits.jobs import lifecycle
from circuits.jobs.kinds.tidy import Tidy
from circuits.store.allowances import check_storage, lock_library
from circuits.store.blocks import JobBlocks
from circuits.store.library import check_new_name, new_circuit, next_number
from circuits.store.models import Job, StoredCircuit, Version


@transaction.atomic
def rename(circuit: StoredCircuit, name: str) -> None:
    if name != circuit.name:
        lock_library(circuit.owner_id)
        check_new_name(circuit.owner, name)
        circuit.name = name
        circuit.save(update_fields=["name"])


def share(circuit: StoredCircuit, shared: bool) -> None:
    circuit.shared = shared
    circuit.save(update_fields=["shared"])


@transaction.atomic
def restore(version: Version) -> Version:
    """History is never rewritten: the old version's content becomes the newest version."""
    lock_library(version.circuit.owner_id)
    return _again(version, version.circuit, f"Restored from version {version.number}", parent=version)


@transaction.atomic
def copy(user: User, version: Version) -> Version:
    """Into the person's own library, where they can run jobs on it."""
    lock_library(user.pk)
    made = _again(version, new_circuit(user.pk, version.circuit.name), f"Copied from {version}", parent=None)
    check_storage(user)
    return made


def _again(version: Version, circuit: StoredCircuit, origin: str, parent: Version | None) -> Version:
    content = {"root_id": version.root_id, "layout": version.layout, "stats": version.stats}
    return Version.objects.create(
        circuit=circuit, number=next_number(circuit), origin=origin, parent=parent, **content
    )


def delete(circuit: StoredCircuit) -> Job:
    """Cancel its jobs and remove it, with all its versions. The job returned frees their blocks."""
    using = Q(source__circuit=circuit) | Q(other__circuit=circuit)
    with transaction.atomic():
        # Jobs first, and then the library, which is the order in which a finishing job locks them.
        while active := list(Job.objects.filter(using, status__in=Job.ACTIVE).order_by("pk").only("pk")):
            for job in active:
                lifecycle.cancel(job.pk)
        lock_library(circuit.owner_id)
        tidy = lifecycle.submit(circuit.owner, Tidy())
        JobBlocks(tidy.pk).hold([bytes(key) for key in circuit.versions.values_list("root_id", flat=True)])
        # What its jobs hold may be gigabytes, so they are only hidden here.
        gone = Job.objects.filter(using | Q(result__circuit=circuit, source=None), finished__isnull=False)
        gone.update(deleted=True, source=None, other=None)
        circuit.delete()
    return tidy


@transaction.atomic
def delete_job(job: Job) -> Job:
    """Cancel it and remove it. The job returned frees its attachments."""
    lifecycle.cancel(job.pk)
    Job.objects.filter(pk=job.pk).update(deleted=True, source=None, other=None)
    return lifecycle.submit(job.owner, Tidy())
