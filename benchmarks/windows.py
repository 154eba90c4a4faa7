"""What cutting into windows costs in T-count, on a long chain of the arithmetic suite's circuits.

The circuits follow one another in a seeded order. Each lies on random qubits of a shared register, or, in the
harder case, on its first qubits, where neighbours overlap the most.
"""

import argparse
import random
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Targets, corpus, print_table
from circuits.engine.formats.reading import read_file
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import moved
from circuits.engine.optimize.reducing import Aim, reduced
from circuits.engine.runtime.planner.pieces import WINDOW
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.assemble import assemble, in_memory
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.flatten import all_gates


def readable_suite() -> Iterator[Block]:
    for path in sorted((corpus() / "arithmetic").glob("*.qasm")):
        try:
            yield read_file(path, in_memory).root
        except CircuitError as error:
            print(f"Left out: {error}")


def chain(suite: list[Block], lowered: int, scattered: bool) -> Block:
    qubits, dice = max(block.qubits for block in suite), random.Random(0)

    def runs() -> Iterator[Gates]:
        size = 0
        while size < lowered:
            for block in dice.sample(suite, len(suite)):
                wires = dice.sample(range(qubits), block.qubits) if scattered else range(block.qubits)
                size += block.counts.lowered
                yield moved(all_gates(block), np.array(wires), [])

    return assemble(runs(), qubits, 0)


def t_count(root: Block, window: int) -> int:
    circuit = Circuit(Layout.plain(root.qubits), root)
    return reduced(circuit, Aim("fast", staged=False), LocalRunner(), window).circuit.counts.t_equivalent


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=float, default=2e7, help="in the chain, once lowered")
    size, targets, rows = int(parser.parse_args().gates), Targets(), []
    suite = list(readable_suite())
    for scattered in (True, False):
        root = chain(suite, size, scattered)
        single, windowed = t_count(root, 1 << 40), t_count(root, WINDOW)
        loss, place = windowed / single - 1, "random qubits" if scattered else "the first qubits"
        targets.check(loss <= 0.01, f"{len(suite)} circuits on {place}: windows cost at most 1% in T-count")
        rows.append([place, root.counts.lowered, root.counts.t_equivalent, single, windowed, f"{loss:+.3%}"])
    print_table(
        "windows", ["Circuits on", "Gates, lowered", "T-count", "One window", "Windows", "Cost"], rows
    )
    targets.exit()


if __name__ == "__main__":
    main()
