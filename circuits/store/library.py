"""A person's circuits: finding them, naming them, sharing and copying them, opening a version and adding one."""

import re
import unicodedata
from pathlib import PureWindowsPath
from typing import Any

from django.contrib.auth.models import User
from django.db import transaction
from django.db.models import F, Func, Max, OuterRef, Q, QuerySet, Subquery
from django.db.models.functions import Coalesce, Lower

from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.ands import and_stats
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.headroom import claim
from circuits.store.allowances import check_storage, lock_library
from circuits.store.blocks import fetch
from circuits.store.models import Job, StoredCircuit, Version
from circuits.store.models.circuits import MAX_NAME_LENGTH

LOCAL_USER = "local"

SORTS: dict[str, F | Func] = {
    "name": Lower("circuit__name"),
    "changed": F("created"),
    "qubits": F("stats__qubits"),
    "gates": F("stats__gates"),
    "t_count": F("stats__t_equivalent"),
    "t_compiled": Coalesce("stats__t_compiled", "stats__t_equivalent"),
}

_LONGEST_WISH = MAX_NAME_LENGTH - 10
_VERSION_SUFFIX = re.compile(r"(.+)@(\d{1,9})", re.ASCII)


def local_user() -> User:
    """The account of the command line and of the link that `pandora serve` prints. It has no password."""
    defaults = {"is_staff": True, "is_superuser": True, "password": "!"}
    return User.objects.get_or_create(username=LOCAL_USER, defaults=defaults)[0]


def versions_of(user: User) -> QuerySet[Version]:
    """This person's own versions. All access goes through here, or through `readable_versions`."""
    return Version.objects.filter(circuit__owner=user).select_related("circuit")


def readable_versions(user: User) -> QuerySet[Version]:
    """Their own, and those of shared circuits. Jobs, and all that jobs report, stay their owner's."""
    return Version.objects.filter(Q(circuit__owner=user) | Q(circuit__shared=True)).select_related("circuit")


def search(user: User, text: str = "", sort: str = "-changed", show: str = "all") -> QuerySet[Version]:
    """The latest version of each circuit whose name has the text. `show` is mine, shared (by others) or all."""
    key = sort.removeprefix("-")
    if key not in SORTS:
        raise CircuitError(f"sort by one of {', '.join(SORTS)}, not by {key!r}")
    newest = Version.objects.filter(circuit=OuterRef("circuit")).order_by("-number").values("pk")[:1]
    versions = versions_of(user) if show == "mine" else readable_versions(user)
    found = versions.filter(pk=Subquery(newest), circuit__name__icontains=_printable(text.strip()))
    found = found.exclude(circuit__owner=user) if show == "shared" else found
    order = SORTS[key].asc() if sort == key else SORTS[key].desc()
    return found.select_related("circuit__owner").defer("layout", "logical_counts").order_by(order, "pk")


def find_version(user: User, reference: str) -> Version:
    """`adder` is that circuit's latest version, and `adder@3` its third."""
    match = _VERSION_SUFFIX.fullmatch(reference)
    name = match[1] if match else reference
    versions = versions_of(user).filter(circuit__name=_printable(name)).order_by("number")
    latest = versions.last()
    if latest is None:
        raise CircuitError(f"there is no file or stored circuit named {name!r}")
    version = versions.filter(number=int(match[2])).first() if match else latest
    if version is None:
        raise CircuitError(
            f"{name!r} has no version {reference[len(name) + 1 :]}: its latest is {latest.number}"
        )
    return version


def open_version(version: Version) -> Circuit:
    key, layout = bytes(version.root_id), Layout.from_json(version.layout)
    # Nearly all that is done with a circuit makes a few arrays with an entry for each wire.
    claim(16 * layout.wires)
    return Circuit(layout, fetch([key])[key])


def stats_of(version: Version) -> dict[str, Any]:
    """The first release did not count ANDs. They are counted from the tree when first asked for, and kept."""
    if "t_compiled" not in version.stats:
        key = bytes(version.root_id)
        version.stats = version.stats | and_stats(fetch([key])[key])
        Version.objects.filter(pk=version.pk).update(stats=version.stats)
    return version.stats


def _printable(text: str) -> str:
    return "".join("_" if unicodedata.category(char) in ("Cc", "Cs", "Zl", "Zp") else char for char in text)


def name_from_file(filename: str) -> str:
    stem = re.sub(r"(\.pandora|\.[A-Za-z]\w{0,5}){1,2}$", "", PureWindowsPath(filename).name)
    return _printable(stem).replace("@", "_").strip()[:_LONGEST_WISH] or "circuit"


def check_new_name(user: User, name: str) -> None:
    if not name.strip() or len(name) > _LONGEST_WISH:
        raise CircuitError(f"a name needs from 1 to {_LONGEST_WISH} characters")
    if "/" in name or _VERSION_SUFFIX.fullmatch(name) or name != _printable(name):
        raise CircuitError("a name cannot hold a slash or a control character, or end in @ and a number")
    if StoredCircuit.objects.filter(owner=user, name=name).exists():
        raise CircuitError(f"there is already a circuit named {name!r}")


@transaction.atomic
def add_version(
    job: Job, circuit: Circuit, stats: dict[str, Any], logical_counts: dict[str, Any] | None, proof: str = ""
) -> Version:
    """Record a job's result, whose root is stored: as the next version of its source, or as a new circuit."""
    owner, parent = lock_library(job.owner_id), None if job.name else job.source
    stored = parent.circuit if parent else new_circuit(job.owner_id, job.name)
    version = Version.objects.create(
        circuit=stored,
        number=next_number(stored),
        root_id=circuit.root.key,
        layout=circuit.layout.as_json(),
        stats=stats,
        logical_counts=logical_counts,
        parent=parent,
        job=job,
        proof=proof,
    )
    check_storage(owner)
    return version


def next_number(circuit: StoredCircuit) -> int:
    return (circuit.versions.aggregate(last=Max("number"))["last"] or 0) + 1


def new_circuit(owner_id: int, wish: str) -> StoredCircuit:
    """A name that is taken gets a number, and is shortened if that would not fit."""
    stem = wish[:_LONGEST_WISH]
    taken = set(
        StoredCircuit.objects.filter(owner_id=owner_id, name__startswith=stem).values_list("name", flat=True)
    )
    name, number = wish[:MAX_NAME_LENGTH], 1
    while name in taken:
        number += 1
        name = f"{stem}-{number}"
    return StoredCircuit.objects.create(owner_id=owner_id, name=name)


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
    content = {
        "root_id": version.root_id,
        "layout": version.layout,
        "stats": version.stats,
        "logical_counts": version.logical_counts,
    }
    return Version.objects.create(
        circuit=circuit, number=next_number(circuit), origin=origin, parent=parent, **content
    )
