"""ICM rewriting of Cuccaro's adder beside eager relabelling, and recycling beside rewriting."""

import argparse
import json
import math
import os
import tempfile
from pathlib import Path

import numba
import numpy as np

import pandora_web
from benchmarks.measure import Targets, best_seconds, corpus, print_table, run_process
from circuits.engine.algorithms.adders import cuccaro_adder
from circuits.engine.algorithms.random_circuits import random_circuit
from circuits.engine.icm.editor import Editor
from circuits.engine.icm.gadgets import GADGETS
from circuits.engine.icm.lifetimes import Lifetimes
from circuits.engine.icm.recycling import recycle
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import moved
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.flatten import all_gates


def rewritten(circuit: Circuit) -> Gates:
    editor = Editor(circuit)
    editor.rewrite_all()
    return editor.gates()


def recycled(gates: Gates, qubits: int, clbits: int) -> tuple[Gates, int, int]:
    found = recycle(Lifetimes.of(gates, qubits, clbits))
    return moved(found.gates, found.wire_of, np.arange(clbits)), found.wires, found.lower_bound


def spelled_out(kind: int, wires: tuple[int, ...]) -> list[tuple[int, ...]]:
    if kind not in GADGETS or GADGETS[kind].ancillas:
        return [(kind, *wires, -1)[:3]]
    parts = GADGETS[kind].parts
    return [row for part in parts for row in spelled_out(part.kind, tuple(wires[at] for at in part.qubits))]


ANCILLAS = g.column(lambda kind: GADGETS[kind.code].ancillas if kind.code in GADGETS else 0)


@numba.njit
def relabel_eagerly(kinds, firsts, seconds, wires):
    for at in range(len(kinds)):
        if ANCILLAS[kinds[at]]:
            wires += ANCILLAS[kinds[at]]
            old, new = firsts[at], np.int32(wires - 1)
            for labels in (firsts[at + 1 :], seconds[at + 1 :]):
                for later in range(len(labels)):
                    labels[later] = new if labels[later] == old else labels[later]


class Eager:
    """The paper's naive method at its best: compiled, on columns, and spared the work of writing the gadgets."""

    def __init__(self, circuit: Circuit) -> None:
        rows = [row for gate in all_gates(circuit.root) for row in spelled_out(gate.kind, gate.qubits)]
        self.columns, self.wires = np.array(rows, dtype=np.int32).T, circuit.layout.qubits

    def __call__(self) -> np.ndarray:
        columns = self.columns.copy()
        relabel_eagerly(*columns, self.wires)
        return columns

    def agrees_with(self, gates: Gates) -> bool:
        """Each teleportation measures the same wire."""
        kinds, wires, _ = self()
        measured = gates.ops["a"][np.isin(gates.ops["kind"], [g.MEASURE, g.MEASURE_X])]
        return np.array_equal(wires[ANCILLAS[kinds] > 0], measured)


def exponent(times: dict[int, float]) -> float:
    least, most = min(times), max(times)
    return math.log(times[most] / times[least]) / math.log(most / least)


def adders(sizes: list[int], eager_limit: int, targets: Targets) -> None:
    rows, ours, theirs = [], {}, {}
    for bits in sizes:
        circuit = cuccaro_adder(bits)
        gates, qubits = rewritten(circuit), 86 * bits - 40
        clbits = qubits - circuit.layout.qubits
        ours[bits], recycling = best_seconds(
            lambda circuit=circuit: rewritten(circuit),
            lambda arguments=(gates, qubits, clbits): recycled(*arguments),
            rounds=3,
        )
        if bits <= eager_limit:
            eager = Eager(circuit)
            targets.check(eager.agrees_with(gates), f"add{bits}: the eager method finds the same wires")
            (theirs[bits],) = best_seconds(eager, rounds=1)
        if bits == 1000:
            targets.check(recycling <= 20 * ours[bits], "add1000: recycling takes at most 20 times rewriting")
        times = [ours[bits], theirs.get(bits), recycling]
        cells = [f"{each * 1000:,.0f} ms" if each else "" for each in times]
        rows.append(
            [
                f"add{bits}",
                qubits,
                *cells,
                f"{recycling / ours[bits]:.1f}",
                *recycled(gates, qubits, clbits)[1:],
            ]
        )
    print_table(
        "icm",
        ["Circuit", "ICM wires", "Rewriting", "Eager", "Recycling", "Ratio", "Wires left", "Lower bound"],
        rows,
    )
    targets.check(exponent(ours) < 1.25, f"rewriting is linear: time grows as n^{exponent(ours):.2f}")
    targets.check(exponent(theirs) > 1.75, f"eager is quadratic: time grows as n^{exponent(theirs):.2f}")


def deep_wires(targets: Targets) -> None:
    """Few wires, each split many times: the worst shape for threshold trees."""
    circuits = {size: random_circuit(4, size, 0, LocalRunner()) for size in (20_000, 200_000)}
    times = {
        size: best_seconds(lambda each=each: rewritten(each), rounds=3)[0] for size, each in circuits.items()
    }
    figures = " and ".join(f"{time * 1000:.0f} ms for {size:,} gates" for size, time in times.items())
    targets.check(exponent(times) < 1.25, f"on 4 qubits too: {figures}")


def whole_process(bits: int, targets: Targets) -> None:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "adder.qasm")
        run_process("pandora", "generate", "adder", "--bits", bits, "-o", source)
        run = run_process("pandora", "icm", source, "--recycle", "--json")
    report = json.loads(run.output.splitlines()[-1])
    targets.check(
        run.megabytes < 2000,
        f"add{bits}, whole process: {report['wires_unrecycled']:,} wires to {report['wires']:,} "
        f"(bound {report['lower_bound']:,}) in {run.seconds:.1f} s and {run.megabytes:,.0f} MB, under 2 GB",
    )


def ordinary_circuits() -> None:
    rows = []
    for name in ("bv_n140", "adder_n433", "dnn_n33", "dnn_n16", "qugan_n39", "qec9xz_n17", "multiplier_n75"):
        circuit = pandora_web.read(corpus() / "qasmbench" / f"{name}.qasm")
        reused = pandora_web.recycle(circuit, from_zero=True, drop_barriers=True).report
        spans = pandora_web.reorder(circuit).report
        rows.append(
            [
                name,
                circuit.qubits,
                reused["wires"],
                reused["lower_bound"],
                spans["span_before"],
                spans["span"],
            ]
        )
    print_table("recycling", ["Circuit", "Wires", "Recycled", "Lower bound", "Span", "Reordered"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bits", type=int, nargs="+", default=[250, 500, 1000, 2000, 4000, 10000])
    parser.add_argument(
        "--eager-limit", type=int, default=4000, help="the largest adder for the eager method"
    )
    arguments, targets = parser.parse_args(), Targets()
    # First, because a child's peak memory starts from its parent's.
    whole_process(max(arguments.bits), targets)
    adders(arguments.bits, arguments.eager_limit, targets)
    deep_wires(targets)
    if os.environ.get("PANDORA_CORPUS"):
        ordinary_circuits()
    targets.exit()


if __name__ == "__main__":
    main()
