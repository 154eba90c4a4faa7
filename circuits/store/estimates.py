"""What the store keeps for estimates: each version's logical counts, and a person's machines."""

from circuits.engine.estimate.counting.steps import as_kept
from circuits.engine.estimate.counting.tree import VERSION, count_circuit
from circuits.engine.estimate.logical import LogicalCounts
from circuits.engine.estimate.machine import NAME_LENGTH, Machine
from circuits.engine.ir.errors import CircuitError
from circuits.store.library import open_version
from circuits.store.models import SavedMachine, Version


def kept_counts_of(version: Version) -> LogicalCounts | None:
    kept = version.logical_counts
    return LogicalCounts.from_json(kept) if kept and kept["version"] == VERSION else None


def logical_counts_of(version: Version, reader_id: int) -> LogicalCounts:
    """Where no job has stored them, the owner's first asking does. Reading another person's circuit writes nothing."""
    if kept := kept_counts_of(version):
        return kept
    counts = count_circuit(open_version(version))
    if version.circuit.owner_id == reader_id:
        version.logical_counts = as_kept(counts)
        Version.objects.filter(pk=version.pk).update(logical_counts=version.logical_counts)
    return counts


def machines_of(owner_id: int) -> dict[str, Machine]:
    rows = SavedMachine.objects.filter(owner_id=owner_id).order_by("name")
    return {row.name: Machine(**row.settings) for row in rows}


def find_machine(owner_id: int, name: str | None) -> Machine:
    """With no name, the default machine."""
    if name is None:
        return Machine()
    saved = machines_of(owner_id)
    if name not in saved:
        known = f"yours are {', '.join(saved)}" if saved else "you have saved none"
        raise CircuitError(f"there is no machine named {name!r}: {known}")
    return saved[name]


def save_machine(owner_id: int, name: str, machine: Machine) -> None:
    """It replaces any of the same name."""
    if not name.strip(" .") or len(name) > NAME_LENGTH or "/" in name or not name.isprintable():
        raise CircuitError(
            f"a machine's name needs from 1 to {NAME_LENGTH} printable characters, and no slash"
        )
    SavedMachine.objects.update_or_create(
        owner_id=owner_id, name=name, defaults={"settings": machine.as_json()}
    )


def delete_machine(owner_id: int, name: str) -> None:
    find_machine(owner_id, name)
    SavedMachine.objects.filter(owner_id=owner_id, name=name).delete()
