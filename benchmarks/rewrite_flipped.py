"""Figure 2 of the Pandora paper: undoing the flipped CNOTs among many, beside Qiskit and pytket.

Every contender starts from its own loaded form of the circuit, and loading is timed apart.
"""

import argparse
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from benchmarks.measure import Targets, print_table, seconds, temporary_store
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE, gate_records
from circuits.engine.rewrite.matcher.rewriter import Rewriter
from circuits.engine.rewrite.rules.library import rules_named
from circuits.engine.rewrite.schedule import Schedule
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.assemble import in_memory
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.flatten import all_gates

QUBITS = 50
RULES = rules_named(["reverse-cnot"])


def flipped_cnots(cnots: int, flips: int) -> Circuit:
    rng = np.random.default_rng(0)
    control, target = rng.integers(QUBITS, size=cnots), rng.integers(QUBITS - 1, size=cnots)
    target += target >= control
    flipped = np.zeros(cnots, dtype=bool)
    flipped[rng.choice(cnots, flips, replace=False)] = True
    present = flipped[:, None] | (np.arange(5) == 2)
    kinds = np.broadcast_to([g.H, g.H, g.CX, g.H, g.H], present.shape)[present]
    first = np.column_stack([control, target, control, control, target])[present]
    second = np.where(kinds == g.CX, np.broadcast_to(target[:, None], present.shape)[present], NONE)
    return Circuit.of(Layout.plain(QUBITS), Gates(gate_records(kinds, first, second)))


@dataclass(frozen=True)
class Contender:
    load: Callable[[], Any]
    rewrite: Callable[[Any], object]
    gates_left: Callable[[Any], int]

    def timed(self, cnots: int) -> tuple[float, float, float]:
        """Seconds to load, to rewrite, and to read the result."""
        held = []
        times = (
            seconds(lambda: held.append(self.load())),
            seconds(lambda: self.rewrite(held[0])),
            seconds(lambda: held.append(self.gates_left(held[0]))),
        )
        assert held[1] == cnots, "every flipped CNOT must be undone"
        return times


def kernel_engine(circuit: Circuit) -> Contender:
    return Contender(
        lambda: Rewriter(all_gates(circuit.root), QUBITS, 0, [rule.cases for rule in RULES]),
        lambda rewriter: list(rewriter.settle()),
        lambda rewriter: len(rewriter.gates()),
    )


def sql_engine(circuit: Circuit, workers: int = 1) -> Contender:
    """Each worker has a connection, and so a server process, of its own."""
    from circuits.jobs.kinds.rewrite.on_table import run_workers, state_of
    from circuits.store.gate_table.checkpoint import read_table
    from circuits.store.gate_table.opening import open_table
    from circuits.store.library import local_user

    def rewrite(row: Any) -> None:
        state = {**state_of(row.pk, circuit.counts), "plotted": None}
        run_workers(row.pk, RULES, LocalRunner(workers), Schedule(workers=workers), state)

    def close(row: Any) -> int:
        gates = read_table(row, in_memory).counts.gates
        row.delete()
        return gates

    return Contender(lambda: open_table(circuit, local_user().pk), rewrite, close)


def _listed(circuit: Circuit) -> list[tuple[int, int]]:
    return all_gates(circuit.root).ops[["a", "b"]].tolist()


def qiskit(circuit: Circuit) -> Contender:
    from qiskit import QuantumCircuit
    from qiskit.circuit.library import CXGate
    from qiskit.converters import circuit_to_dag
    from qiskit.dagcircuit import DAGOpNode

    source, turned = QuantumCircuit(QUBITS), QuantumCircuit(2)
    for a, b in _listed(circuit):
        source.h(a) if b == NONE else source.cx(a, b)
    turned.append(CXGate(), [1, 0])
    turned_dag = circuit_to_dag(turned)

    def two_hadamards(nodes: Any) -> list[Any]:
        found = [node for node in nodes if isinstance(node, DAGOpNode) and node.name == "h"]
        return found if len(found) == 2 else []

    def rewrite(dag: Any) -> None:
        gone = set()
        for hadamard in dag.named_nodes("h"):
            if hadamard._node_id in gone:
                continue
            cnot = next(dag.op_successors(hadamard), None)
            if cnot is None or cnot.name != "cx":
                continue
            if (before := two_hadamards(dag.predecessors(cnot))) and (
                after := two_hadamards(dag.successors(cnot))
            ):
                for node in before + after:
                    gone.add(node._node_id)
                    dag.remove_op_node(node)
                dag.substitute_node_with_dag(cnot, turned_dag)

    return Contender(lambda: circuit_to_dag(source, copy_operations=False), rewrite, lambda dag: dag.size())


def pytket(circuit: Circuit) -> Contender:
    """It has no way to follow a wire from Python, so this scans the commands and builds a new circuit."""
    import pytket

    def build(gates: Any) -> Any:
        built = pytket.Circuit(QUBITS)
        for a, b in gates:
            built.H(a) if b == NONE else built.CX(a, b)
        return built

    def rewrite(holder: list[Any]) -> None:
        gates: list[Any] = [
            (*(qubit.index[0] for qubit in each.qubits), NONE)[:2] for each in holder[0].get_commands()
        ]
        before, after, last = [{} for _ in gates], [{} for _ in gates], {}
        for at, gate in enumerate(gates):
            for wire in gate[: 1 if gate[1] == NONE else 2]:
                if wire in last:
                    before[at][wire], after[last[wire]][wire] = last[wire], at
                last[wire] = at
        for at in range(len(gates)):
            around = [*before[at].values(), *after[at].values()]
            if len(around) == 4 and all(gates[each] and gates[each][1] == NONE for each in around):
                gates[at] = gates[at][::-1]
                for each in around:
                    gates[each] = None
        holder[0] = build(filter(None, gates))

    listed = _listed(circuit)
    return Contender(lambda: [build(listed)], rewrite, lambda holder: holder[0].n_gates)


def best(contenders: dict[str, Contender], cnots: int, rounds: int) -> dict[str, np.ndarray]:
    """The best loading and rewriting time of each, taken in turns."""
    times = [[contender.timed(cnots) for contender in contenders.values()] for _ in range(rounds)]
    return dict(zip(contenders, np.min(times, axis=0), strict=True))


def _cell(times: np.ndarray) -> str:
    return " / ".join(
        f"{1000 * each:,.0f}" if each >= 0.01 else f"{1000 * each:.2g}" for each in times[1::-1]
    )


def against_peers(cnots: int, rounds: int, targets: Targets) -> dict[int, dict[str, np.ndarray]]:
    """Return the times by number of matches."""
    table = {}
    for flips in (cnots // 1000, cnots // 100, cnots // 10):
        circuit, rate = flipped_cnots(cnots, flips), f"{flips / cnots:.1%}"
        contenders = {
            "Kernel": kernel_engine(circuit),
            "SQL": sql_engine(circuit),
            "SQL, 2 workers": sql_engine(circuit, 2),
            "Qiskit": qiskit(circuit),
        }
        times = table[flips] = best(contenders, cnots, rounds) | best({"pytket": pytket(circuit)}, cnots, 1)
        ratios = {name: each[1] / times["Qiskit"][1] for name, each in times.items()}
        wanted, lead = 5 if flips == cnots // 10 else 1, 1 / ratios["Kernel"]
        targets.check(
            lead >= wanted, f"{rate}: the kernel is {lead:.0f} times as fast as Qiskit, at least {wanted}"
        )
    for name in ("SQL", "SQL, 2 workers"):
        targets.check(
            ratios[name] <= 5, f"{rate}: {name} takes {ratios[name]:.1f} times as long as Qiskit, at most 5"
        )
    print(f"Milliseconds to rewrite / to load, with {cnots:,} CNOTs")
    rows = [[f"{flips / cnots:.1%}", *map(_cell, each.values())] for flips, each in table.items()]
    print_table("rewriting-flipped", ["Flipped", *times], rows)
    return table


def by_size(cnots: int, small: dict[int, dict[str, np.ndarray]], targets: Targets) -> None:
    """The same numbers of matches among ten times the gates, and the paper's model T = s N + r M / n + c M."""
    rows, sizes, times = [], [], []
    for flips, each in small.items():
        large = sql_engine(flipped_cnots(10 * cnots, flips)).timed(10 * cnots)
        ratio = large[1] / each["SQL"][1]
        targets.check(
            ratio <= 2, f"{flips:,} matches: SQL takes {ratio:.2f} times as long among ten times the gates"
        )
        rows.append([flips, _cell(each["SQL"]), _cell(np.array(large)), round(1000 * large[2])])
        sizes += [(cnots + 4 * flips, flips, 1), (10 * cnots + 4 * flips, flips, 1)]
        times += [each["SQL"][1], large[1]]
    print("SQL engine: milliseconds to rewrite / to load")
    print_table(
        "rewriting-by-size",
        ["Matches", f"{cnots:,} CNOTs", f"{10 * cnots:,} CNOTs", "and to checkpoint those"],
        rows,
    )
    s, r, fixed = np.linalg.lstsq(np.array(sizes), np.array(times))[0]
    saved = [each["SQL"][1] - each["SQL, 2 workers"][1] for each in small.values()]
    c = r / 2 - np.polyfit(list(small), saved, 1)[0]
    speed_up = each["SQL"][1] / each["SQL, 2 workers"][1]
    print(
        f"s = {s * 1e9:.0f} ns a gate, r = {r * 1e6:.0f} us and c = {c * 1e6:.1f} us a match, plus {fixed * 1e3:.0f} ms"
    )
    print(f"From one worker to two, with {flips:,} matches: {speed_up:.2f} times as fast")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cnots", type=int, default=100_000)
    parser.add_argument("--rounds", type=int, default=3)
    arguments, targets = parser.parse_args(), Targets()
    with temporary_store():
        by_size(arguments.cnots, against_peers(arguments.cnots, arguments.rounds, targets), targets)
    targets.exit()


if __name__ == "__main__":
    main()
