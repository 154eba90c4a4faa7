"""The three goals on every row of algorithms/peers.csv, beside Qiskit and pytket in the same run.
Two more rows, which have no peers, measure rotations in bulk.

Measurements and barriers are left out. A peer's result is counted on the gates cx, rz, h and x, and a swap that it
only writes down as a relabelling is counted as a swap.
"""

import argparse
import csv
import functools
import math
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pytket
import qiskit
from pytket import OpType, passes
from pytket.qasm import circuit_from_qasm_str, circuit_to_qasm_str
from qiskit.synthesis import gridsynth_rz

import pandora_web
from benchmarks.measure import Targets, corpus, print_table
from circuits.engine.ir import gates as g
from circuits.engine.ir.depth import depth_of
from pandora_web.api.circuit import engine_circuit

EPSILON = 1e-6
BASIS = ["cx", "rz", "h", "x"]
_NOISE = 1e-7
"""A peer's angle this near to a multiple of pi/4 counts as one, at no charge to its error."""


class Size(NamedTuple):
    two_qubit: int
    depth: int

    @classmethod
    def of(cls, circuit: qiskit.QuantumCircuit) -> "Size":
        return cls(circuit.num_nonlocal_gates(), circuit.depth())

    def __str__(self) -> str:
        return f"{self.two_qubit:,} / {self.depth:,}"


def unitary_part(path: Path) -> qiskit.QuantumCircuit:
    if path.suffix == ".qpy":
        with path.open("rb") as file:
            (circuit,) = qiskit.qpy.load(file)
    else:
        circuit = qiskit.QuantumCircuit.from_qasm_file(str(path))
    result = qiskit.QuantumCircuit(circuit.qubits)
    for instruction in circuit.data:
        if instruction.name not in ("measure", "barrier"):
            result.append(instruction)
    return result


def by_qiskit(circuit: qiskit.QuantumCircuit, level: int) -> qiskit.QuantumCircuit:
    """With no routing method it keeps the swaps, and it may not assume that qubits start in |0>."""
    options = {"routing_method": "none", "qubits_initially_zero": False, "seed_transpiler": 0}
    return qiskit.transpile(circuit, basis_gates=BASIS, optimization_level=level, **options)


def by_pytket(lowered: qiskit.QuantumCircuit, optimiser: passes.BasePass) -> qiskit.QuantumCircuit:
    circuit: pytket.Circuit = circuit_from_qasm_str(qiskit.qasm2.dumps(lowered))
    optimiser.apply(circuit)
    circuit.replace_implicit_wire_swaps()
    passes.AutoRebase({OpType.CX, OpType.Rz, OpType.H, OpType.X}).apply(circuit)
    passes.RemoveRedundancies().apply(circuit)
    return qiskit.QuantumCircuit.from_qasm_str(circuit_to_qasm_str(circuit))


def t_count_by_qiskit(circuit: qiskit.QuantumCircuit) -> int:
    """Each arbitrary rotation gets an equal share of the error. Qiskit's epsilon is twice the operator norm."""
    angles = [float(each.params[0]) for each in circuit.data if each.name == "rz"]
    arbitrary = [angle for angle in angles if abs(math.remainder(angle, math.pi / 4)) > _NOISE]

    @functools.cache
    def cost(angle: float) -> int:
        counts = gridsynth_rz(angle, 2 * EPSILON / len(arbitrary)).count_ops()
        return int(counts.get("t", 0) + counts.get("tdg", 0))

    exact = [angle for angle in angles if abs(math.remainder(angle, math.pi / 4)) <= _NOISE]
    return sum(map(cost, arbitrary)) + sum(round(angle / (math.pi / 4)) % 2 for angle in exact)


class Run(NamedTuple):
    size: Size
    t_count: int
    pairs: set[frozenset[int]]
    proved: bool
    seconds: float

    @classmethod
    def of(cls, operation: Callable[..., pandora_web.Circuit], *arguments: Any, **options: Any) -> "Run":
        start = time.perf_counter()
        result = operation(*arguments, **options)
        seconds, circuit = time.perf_counter() - start, engine_circuit(result)
        depth = depth_of(circuit.runs(), circuit.layout.qubits, circuit.layout.clbits)
        pairs = {
            frozenset(pair)
            for run in circuit.runs()
            for pair in run.ops[g.QUBITS[run.ops["kind"]] == 2][["a", "b"]].tolist()
        }
        proved = result.proof is not None and result.proof != "not proved"
        return cls(Size(circuit.counts.two_qubit, depth), result.t_count, pairs, proved, seconds)


@dataclass
class Row:
    name: str
    lowered: Run
    fast: Run
    gates: Run
    depth: Run
    t_count: Run
    peers: list[Size]
    qiskit_t: int
    recorded: dict[str, str]

    @classmethod
    def measured(cls, recorded: dict[str, str]) -> "Row":
        path = corpus() / recorded["file"]
        circuit = unitary_part(path)
        ours, plain, best = pandora_web.from_qiskit(circuit), by_qiskit(circuit, 0), by_qiskit(circuit, 3)
        others = [
            by_pytket(plain, each) for each in (passes.FullPeepholeOptimise(), passes.GreedyPauliSimp())
        ]
        run = functools.partial(Run.of, pandora_web.optimize, ours)
        return cls(
            path.stem,
            Run.of(pandora_web.compile, ours, to="clifford+rz"),
            run("fast"),
            run(),
            run(goal="depth"),
            run(goal="t-count", to="clifford+t", epsilon=EPSILON, ancillas=0),
            [Size.of(each) for each in (best, *others)],
            t_count_by_qiskit(best),
            recorded,
        )

    @property
    def ratios(self) -> tuple[float, float, float]:
        """Ours over the best peer's: two-qubit gates, depth and T gates, each under its own goal.

        Where the table records a better figure than a peer reaches in this run, that one counts.
        """
        recorded = Size(int(self.recorded["best_two_qubit"]), int(self.recorded["best_depth"]))
        two_qubit, depth = map(min, zip(recorded, *self.peers, strict=True))
        t_count = min(self.qiskit_t, int(self.recorded["qiskit_t"] or self.qiskit_t))
        return (
            self.gates.size.two_qubit / two_qubit,
            self.depth.size.depth / depth,
            self.t_count.t_count / t_count,
        )

    def cells(self) -> list[object]:
        two_qubit, depth, t_count = (f"{ratio:.2f}" + " (loss)" * (ratio > 1) for ratio in self.ratios)
        sizes = [self.lowered.size, *self.peers, self.gates.size]
        times = " / ".join(f"{run.seconds:.2g}" for run in (self.gates, self.depth, self.t_count))
        t_counts = [self.qiskit_t, self.t_count.t_count]
        return [
            self.name,
            *map(str, sizes),
            two_qubit,
            str(self.depth.size),
            depth,
            *t_counts,
            t_count,
            f"{times} s",
        ]


HEADER = ["Circuit", "Lowered", "Qiskit", "pytket peephole", "pytket Pauli", "Goal gates", "Ratio"]
HEADER += ["Goal depth", "Ratio", "Qiskit's T", "Goal t-count", "Ratio", "Our times"]


def check(rows: list[Row], targets: Targets) -> None:
    two_qubit, depth, t_count = zip(*(row.ratios for row in rows), strict=True)
    for claim, ratios, most_mean, most in [
        ("gates: two-qubit gates", two_qubit, 0.92, 1.15),
        ("depth: depth", depth, 1.0, math.inf),
        ("t-count: T gates", t_count, 0.55, 1.0),
    ]:
        mean = statistics.geometric_mean(ratios)
        targets.check(mean <= most_mean, f"{claim} {mean:.3f} of the best peer's, in the geometric mean")
        targets.check(max(ratios) <= most, f"{claim} at most {max(ratios):.3f} of the best peer's")
    growth = max(row.gates.size.depth / row.lowered.size.depth for row in rows)
    targets.check(growth <= 1.5, f"gates: depth at most {growth:.2f} times the lowered input's")
    targets.check(
        all(row.depth.size.depth <= min(row.lowered.size.depth, row.fast.size.depth) for row in rows),
        "depth: never deeper than the lowered input or than fast",
    )
    targets.check(all(row.depth.pairs <= row.lowered.pairs for row in rows), "depth: no new pairs of qubits")
    runs = [run for row in rows for run in (row.gates, row.depth, row.t_count)]
    targets.check(all(run.proved for run in runs), "every result is proved")


IN_BULK = {"ising_10x10": 80_000, "qft_64": 15_000}
"""The most T gates for each, at an epsilon of 1e-3 with 64 ancillas."""


def check_in_bulk(names: list[str], targets: Targets) -> None:
    rows, claims = list[list[object]](), []
    for name in names:
        if name == "qft_64":
            circuit = pandora_web.generate("qft", bits=64)
        else:
            circuit = pandora_web.read(corpus() / "algorithms" / f"{name}.qasm")
        run = functools.partial(
            Run.of, pandora_web.optimize, circuit, goal="t-count", to="clifford+t", epsilon=1e-3
        )
        runs = [run(ancillas=ancillas) for ancillas in (0, 16, 64)]
        pairs = f"{runs[0].size.two_qubit:,} / {runs[-1].size.two_qubit:,}"
        rows.append([name, *(each.t_count for each in runs), pairs, f"{runs[-1].seconds:.2g} s"])
        met = runs[-1].t_count <= IN_BULK[name] and all(each.proved for each in runs)
        claims.append((met, f"in bulk: {name} has at most {IN_BULK[name]:,} T gates, and is proved"))
    print("\nT gates at an epsilon of 1e-3, by the ancillas allowed.\n")
    print_table("in-bulk", ["Circuit", "0", "16", "64", "Two-qubit gates with 0 / 64", "Time with 64"], rows)
    for claim in claims:
        targets.check(*claim)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these circuits, such as qaoa_n6")
    names = parser.parse_args().names
    with (corpus() / "algorithms" / "peers.csv").open() as table:
        lines = {Path(line["file"]).stem: line for line in csv.DictReader(table)}
    if unknown := set(names) - {*lines, *IN_BULK}:
        parser.error(f"no such row: {', '.join(sorted(unknown))}")
    # Loading kernels is no part of any row's time.
    first = pandora_web.from_qiskit(unitary_part(corpus() / "qasmbench" / "qaoa_n6.qasm"))
    pandora_web.optimize(first, budget=0.02)
    pandora_web.optimize(first, goal="t-count", to="clifford+t", budget=0.02)
    targets = Targets()
    if rows := [Row.measured(lines[name]) for name in names or lines if name in lines]:
        print(
            "Cells are two-qubit gates / depth. A ratio is ours over the best peer's, in this run or recorded.\n"
        )
        print_table("algorithms", HEADER, [row.cells() for row in rows])
        check(rows, targets)
    if in_bulk := [name for name in names or IN_BULK if name in IN_BULK]:
        check_in_bulk(in_bulk, targets)
    targets.exit()


if __name__ == "__main__":
    main()
