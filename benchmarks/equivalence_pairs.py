"""The pairs of circuits on which the checker is measured."""

import csv
import io
import random
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import tzap

from benchmarks.measure import corpus
from circuits.engine.equivalence.verdict import EQUIVALENT, NOT_EQUIVALENT
from circuits.engine.formats.reading import read_circuit, read_file
from circuits.engine.formats.registry import FORMATS
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import controlled
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import gate_records
from circuits.engine.lowering.decompose import decompose
from circuits.engine.lowering.multi_controlled import narrowed
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.assemble import in_memory
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.flatten import all_gates
from circuits.jobs.kinds.optimize import Optimize

FIGURE_SIX_SIZES = [(32, 27_000), (128, 2_000_000)]
"""Qubits and CNOTs."""

_LARGE_T_COUNT = 5887
"""That of hwb8."""

Pair = tuple[str, str, Circuit, Circuit]
"""A name, the right verdict, and the circuits."""


def read(text: str) -> Circuit:
    return read_circuit(io.BytesIO(text.encode()), in_memory)


def qasm(circuit: Circuit) -> str:
    return b"".join(FORMATS["qasm2"].write(circuit)).decode()


def without_a_gate(circuit: Circuit, seed: str) -> Circuit:
    gates = all_gates(circuit.root)
    return Circuit.of(
        circuit.layout, gates.select(np.arange(len(gates)) != random.Random(seed).randrange(len(gates)))
    )


def random_cnots(qubits: int, gates: int) -> Circuit:
    rng = np.random.default_rng(qubits)
    controls = rng.integers(qubits, size=gates)
    cnots = Gates(gate_records(g.CX, controls, (controls + rng.integers(1, qubits, size=gates)) % qubits))
    return Circuit.of(Layout.plain(qubits), cnots)


def standard_circuits() -> dict[str, bool]:
    """By file, whether it is large."""
    with (corpus() / "peers.csv").open() as file:
        return {row["file"]: int(row["t_before"]) >= _LARGE_T_COUNT for row in csv.DictReader(file)}


def prepared(name: str, folder: Path) -> list[str]:
    """A circuit, our optimised form and tzap's, as OpenQASM: it declares no ancillas, so all inputs count."""
    files = [folder / f"{Path(name).stem}.{who}.qasm" for who in ("source", "ours", "tzap")]
    if not files[-1].exists():
        text = qasm(read_file(corpus() / name, in_memory))
        result = Optimize(verify=False).run(LocalRunner(), [read(text)]).circuit
        assert result is not None
        texts = [text, qasm(result), tzap.optimize_qasm(text, level="O1", decompose_ccx=True).qasm]
        for file, content in zip(files, texts, strict=True):
            file.write_text(content)
    return [file.read_text() for file in files]


def wide_toffolis(qubits: int, gates: int) -> tuple[Circuit, Circuit]:
    """Toffolis with up to half the qubits as controls, and their decomposition into Clifford+T."""
    rng = random.Random(qubits)
    wires = [rng.sample(range(qubits), rng.randint(3, qubits // 2 + 1)) for _ in range(gates)]
    wide = Gates.of(controlled("x", each[1:], each[:1]) for each in wires)
    lowered = decompose(narrowed(wide, np.arange(qubits)), g.CLIFFORD_RZ)
    return Circuit.of(Layout.plain(qubits), wide), Circuit.of(Layout.plain(qubits), lowered)


def table_one_pairs() -> list[Pair]:
    equal, faulty = [], []
    for name in ("qft_16", "grover_5"):
        first, good, bad = (
            read_file(corpus() / "real" / f"{name}{end}.real", in_memory) for end in ("", ".equal", ".faulty")
        )
        equal.append((name, EQUIVALENT, first, good))
        faulty.append((f"{name}, faulty", NOT_EQUIVALENT, first, bad))
    for qubits, gates in [(8, 40), (12, 30), (24, 12)]:
        first, second = wide_toffolis(qubits, gates)
        equal.append((f"toffoli_{qubits}", EQUIVALENT, first, second))
        faulty.append((f"toffoli_{qubits}, faulty", NOT_EQUIVALENT, first, without_a_gate(second, "I")))
    return equal + faulty


def every_pair(folder: Path, small: bool) -> Iterator[Pair]:
    for qubits, gates in FIGURE_SIX_SIZES[: 1 if small else None]:
        first = random_cnots(qubits, gates)
        yield f"{gates:,} CNOTs, equal", EQUIVALENT, first, first
        yield f"{gates:,} CNOTs, one removed", NOT_EQUIVALENT, first, without_a_gate(first, "6")
    names = [name for name, large in standard_circuits().items() if not (small and large)]
    for name in names[:: 3 if small else 1]:
        first, *forms = map(read, prepared(name, folder))
        for who, second in zip(("ours", "tzap's"), forms, strict=True):
            yield f"{Path(name).stem}, {who}", EQUIVALENT, first, second
            yield f"{Path(name).stem}, {who} less a gate", NOT_EQUIVALENT, first, without_a_gate(second, name)
    yield from table_one_pairs()
