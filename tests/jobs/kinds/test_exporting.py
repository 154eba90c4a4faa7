from datetime import timedelta
from fractions import Fraction

import pytest
from django.utils import timezone

from circuits.engine.formats.registry import FORMATS
from circuits.engine.formats.stretch_writing import write_in_threads
from circuits.engine.ir import gates as g
from circuits.engine.ir.angles import Angle
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.tree.blocks import Composite, leaf_call
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.jobs import deletion, prepared_files
from circuits.jobs.kinds import KINDS
from circuits.jobs.kinds.export import Export, pieces
from circuits.jobs.kinds.export import steps as exporting
from circuits.jobs.kinds.generate import Generate
from circuits.jobs.queue.cleaning import prune
from circuits.store import library
from circuits.store.library import open_version
from circuits.store.models import Attachment, BlockRow, Job
from tests.samples import DYNAMIC, UNITARY, random_gates
from tests.stored import finish, run


@pytest.fixture(autouse=True)
def everything_is_large(monkeypatch):
    monkeypatch.setattr(exporting, "STRETCH", 500)
    monkeypatch.setattr(prepared_files, "DIRECT_OPERATIONS", 10)
    monkeypatch.setattr(pieces, "PIECE_BYTES", 3000)


@pytest.mark.parametrize("name", ["qasm2", "qasm3"])
@pytest.mark.parametrize("first", [[], [Gate(g.INIT_ZERO, (0,))], [Gate(g.MCX, (0, 1, 2, 3))]])
def test_threads_write_the_same_bytes_with_one_global_phase(name, first):
    kinds = [kind for kind in UNITARY + DYNAMIC if g.QUBITS[kind] != g.WIDE]
    runs = [first + list(random_gates(seed, kinds, size=20, clbits=2)) for seed in range(9)]
    calls = [leaf_call(Gates.of(gates, Angle(Fraction(1, 8)))) for gates in runs]
    circuit = Circuit(Layout.plain(4, 2), Composite(calls, 4, 2))
    text = b"".join(write_in_threads(circuit, FORMATS[name], threads=2, size=40))
    assert text == b"".join(FORMATS[name].write(circuit))
    assert text.count(b"gphase") == (name == "qasm3")


@pytest.mark.parametrize("name", ["qasm2", "qasm3"])
@pytest.mark.parametrize("seed", range(6))
def test_a_stretch_resets_just_the_qubits_that_were_used_before_it(name, seed):
    kinds, qubits = [g.INIT_ZERO, g.INIT_A, g.RELEASE_ZERO, g.CX, g.MEASURE_X, g.BARRIER], 24
    leaves = [leaf_call(Gates.of(random_gates(20 * seed + n, kinds, qubits, 3, 1))) for n in range(12)]
    with_idle_qubits = [Composite(leaves[at : at + 2], qubits, 1).as_call() for at in range(0, 12, 2)]
    circuit = Circuit(Layout.plain(qubits, 1), Composite(with_idle_qubits, qubits, 1))
    text = b"".join(write_in_threads(circuit, FORMATS[name], threads=2, size=6))
    assert text == b"".join(FORMATS[name].write(circuit))
    assert (
        0 < text.count(b"reset") < sum(circuit.counts.kinds.get(kind, 0) for kind in ("init_zero", "init_a"))
    )


@pytest.mark.parametrize(
    ("source", "name", "shared_out"),
    [
        (Generate("random", gates=70_000), "qasm3", True),
        (Generate("random", gates=70_000), "qasm2", True),
        (Generate("hubbard", size=3, steps=9), "qasm3", True),
        (Generate(), "cirq", False),
    ],
)
def test_a_prepared_file_is_the_one_that_would_be_written_directly(user, source, name, shared_out):
    version = run(user, source).result
    job = finish(prepared_files.prepare(user, version, Export(name)))
    expected = b"".join(FORMATS[name].write(open_version(version)))
    assert (b"".join(pieces.read_prepared(job)), job.report["bytes"]) == (expected, len(expected))
    assert (job.tasks.filter(index__gte=0).count() > 1) == shared_out


@pytest.fixture
def version(user, client):
    client.force_login(user)
    return run(user, Generate("qft", bits=40)).result


def test_a_large_download_is_prepared_once_streamed_resumed_and_dropped(client, version):
    address = f"/circuits/{version.circuit_id}/1/download/qasm2/"
    assert ("Prepare OpenQASM 2" in client.get(address).text, Job.objects.count()) == (True, 1)
    page = client.post(f"{address}prepare/").url
    assert client.post(f"{address}prepare/").url == client.get(address).url == page
    finish(Job.objects.latest("pk"))
    assert address in client.get(page).text
    whole, text = client.get(address), b"".join(FORMATS["qasm2"].write(open_version(version)))
    assert (whole.getvalue(), int(whole["Content-Length"])) == (text, len(text))
    rest = client.get(address, headers={"Range": "bytes=7001-", "If-Range": whole["ETag"]})
    assert (rest.status_code, rest.getvalue()) == (206, text[7001:])
    assert client.get(address, headers={"Range": "bytes=7001-", "If-Range": '"0"'}).getvalue() == text
    Job.objects.update(finished=timezone.now() - timedelta(days=2))
    prune(KINDS)
    assert ("Prepare OpenQASM 2" in client.get(address).text, Attachment.objects.count()) == (True, 0)


def test_a_huge_circuit_is_downloaded_with_its_blocks_and_loops(client, user, monkeypatch):
    client.force_login(user)
    version = run(user, Generate("hubbard", size=2, steps=10**8)).result
    page = f"/circuits/{version.circuit_id}/1/"
    assert all(f"{page}download/{name}-tree/" in client.get(page).text for name in ("qasm3", "cirq", "qpy"))
    monkeypatch.setattr(prepared_files, "DIRECT_OPERATIONS", 10_000)
    text = client.get(f"{page}download/qasm3-tree/").getvalue()
    assert b"in [0:99999999]" in text
    address = f"/api/v1/circuits/{version.circuit_id}/versions/1/download?format="
    assert client.get(f"{address}qasm3").getvalue() == text
    assert client.get(f"{address}qasm3-flat").status_code == 409
    job = finish(prepared_files.prepare(user, version, Export("qasm3")))
    assert b"".join(pieces.read_prepared(job)) == text


def test_a_slow_format_is_left_to_the_workers_sooner(client, version, monkeypatch):
    monkeypatch.setattr(prepared_files, "DIRECT_OPERATIONS", 1000)
    address = f"/api/v1/circuits/{version.circuit_id}/versions/1/download?format="
    assert [client.get(address + name).status_code for name in ("qasm2", "cirq", "qpy")] == [200, 409, 409]


def test_a_reader_of_a_shared_circuit_prepares_their_own_file_which_goes_with_the_circuit(
    client, version, stranger
):
    library.share(version.circuit, True)
    client.force_login(stranger)
    address = f"/api/v1/circuits/{version.circuit_id}/versions/1/download"
    assert client.get(address).status_code == 409
    finish(Job.objects.get(pk=client.post(f"{address}/prepare").json()["id"]))
    assert client.get(address).getvalue().startswith(b"OPENQASM")
    tidy = deletion.delete_circuit(version.circuit)
    assert (Attachment.objects.exists(), client.get("/api/v1/jobs").json()["count"]) == (True, 0)
    finish(tidy)
    assert (Attachment.objects.count(), BlockRow.objects.count(), Job.with_deleted.get()) == (0, 0, tidy)


def test_a_file_that_no_disk_could_hold_is_refused(user):
    version = run(user, Generate("hubbard", steps=10**9)).result
    with pytest.raises(CircuitError, match="`pandora export` streams"):
        prepared_files.prepare(user, version, Export("qasm3-flat"))
