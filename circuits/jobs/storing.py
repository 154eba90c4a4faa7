"""Storing a circuit that is made in this process, from Python objects that no worker could be sent."""

import threading
from collections.abc import Callable
from dataclasses import replace

from django.contrib.auth.models import User
from django.db import connection, transaction
from django.utils import timezone

from circuits.engine.estimate.counting.steps import counts_to_keep
from circuits.engine.ir.errors import CircuitError
from circuits.engine.runtime.steps import Stopped
from circuits.engine.tree.blocks import Block, Composite, KeepAll, descendants
from circuits.engine.tree.circuit import Circuit
from circuits.jobs.kinds.import_file import ImportFile
from circuits.jobs.queue import transitions
from circuits.jobs.queue.leases import Lease
from circuits.store.blocks import JobBlocks
from circuits.store.library import add_version, check_new_name
from circuits.store.models import Job, Version


def store(owner: User, name: str, make: Callable[[KeepAll], Circuit]) -> Version:
    """`make` hands over its blocks as it goes, from any thread. A job that this process hosts holds them meanwhile."""
    check_new_name(owner, name)
    with transaction.atomic():
        job = Job.objects.create(
            owner=owner, kind=ImportFile.name, name=name, status=Job.Status.RUNNING, started=timezone.now()
        )
        lease = Lease.for_host(job)
    blocks, own_thread = JobBlocks(job.pk), threading.get_ident()

    def keep_all(batch: list[Block]) -> list[Block]:
        try:
            lease.check()
            return blocks.keep_all(batch)
        except Stopped:
            raise CircuitError("the import was cancelled") from None
        finally:
            if threading.get_ident() != own_thread:
                connection.close()

    try:
        with lease.renewed():
            circuit = make(keep_all)
            return _finish(job.pk, circuit.with_root(keep_all([circuit.root])[0]))
    except BaseException as error:
        transitions.end(
            job.pk,
            Job.Status.FAILED,
            str(error) if isinstance(error, CircuitError) else "the program stopped",
        )
        blocks.release()
        raise


def block_by_block(circuit: Circuit, keep_all: KeepAll) -> Circuit:
    """Storing a whole tree at once would hold all of it in memory, uncompressed."""
    kept: dict[bytes, Block] = {}
    for block in descendants(circuit.root):
        calls = [replace(call, block=kept[call.block.key]) for call in block.calls()]
        (kept[block.key],) = keep_all(
            [block if block.is_leaf else Composite(calls, block.qubits, block.clbits)]
        )
    return circuit.with_root(kept[circuit.root.key])


def _finish(job_id: int, circuit: Circuit) -> Version:
    stats, counts = circuit.stats(), counts_to_keep(circuit)
    with transaction.atomic():
        job = transitions.locked_if_active(job_id)
        if job is None:
            raise CircuitError("the import was cancelled")
        version = add_version(job, circuit, stats, counts)
        job.report = stats
        job.save(update_fields=["report"])
        transitions.end(job_id, Job.Status.DONE)
    return version
