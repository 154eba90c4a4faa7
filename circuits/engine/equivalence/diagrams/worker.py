"""The four decision-diagram methods of Burgholzer and Wille (2020), on the package of MQT Core.

`reference` builds both matrices. The others start from the identity and take gates of the first circuit on
one side and inverted gates of the second on the other, so that for equal circuits the diagram stays small:
`naive` in turns, `proportional` in the ratio of their lengths, `lookahead` whichever gives fewer nodes.

This module runs in a process of its own, which `running` can end whatever the library is doing. It reads a
pickled `Task` from standard input, and writes lines of JSON.
"""

import json
import math
import pickle
import resource
import signal
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from mqt.core.dd import DDPackage, MatrixDD
from mqt.core.ir.operations import Control

from circuits.engine.equivalence.diagrams.bounds import Bound, bound_diagram
from circuits.engine.equivalence.diagrams.task import Task
from circuits.engine.equivalence.prepare.gate_list import GateList
from circuits.engine.runtime.process_limits import limit_resource

_POINTS = 400
_OBSERVABLES = [np.array([[0, 1], [1, 0]], dtype=complex), np.array([[1, 0], [0, -1]], dtype=complex)]

# What the interpreter and its libraries map before any diagram.
_BASE_MEMORY = 160 << 20


class _Product:
    """A diagram that is kept from the garbage collector."""

    def __init__(self, package: DDPackage) -> None:
        self._package, self.diagram = package, package.identity()
        package.inc_ref_mat(self.diagram)

    def become(self, diagram: MatrixDD) -> None:
        self._package.inc_ref_mat(diagram)
        self._package.dec_ref_mat(self.diagram)
        self.diagram = diagram
        self._package.garbage_collect()


class _Checker:
    def __init__(self, task: Task) -> None:
        self._task, self._package = task, DDPackage(max(task.qubits, 1))
        self.miter = _Product(self._package)

    def _gate(self, gates: GateList, index: int, inverse: bool) -> MatrixDD:
        *controls, target = gates.wires[gates.starts[index] : gates.starts[index + 1]].tolist()
        matrix = gates.matrices[gates.matrix_of[index]]
        return self._package.multi_controlled_single_qubit_gate(
            np.array(matrix.conj().T if inverse else matrix, order="C"),
            {Control(wire) if wire >= 0 else Control(~wire, Control.Type.Neg) for wire in controls},
            target,
        )

    def _with_next(self, side: int, done: int) -> MatrixDD:
        """The miter ends as A B† on the outputs, or, from the last gates back, as B† A on the inputs."""
        gates, at_output = self._task.circuits[side], self._task.at_output
        gate = self._gate(gates, done if at_output else len(gates) - 1 - done, inverse=side == 1)
        factors = (gate, self.miter.diagram) if at_output == (side == 0) else (self.miter.diagram, gate)
        return self._package.matrix_multiply(*factors)

    def alternate(self) -> Iterator[int]:
        """Yield the size of the diagram after each gate."""
        lengths, done = [len(gates) for gates in self._task.circuits], [0, 0]
        while done != lengths:
            sides = [side for side in range(2) if done[side] < lengths[side]]
            if self._task.strategy != "lookahead":
                scales = lengths[::-1] if self._task.strategy == "proportional" else [1, 1]
                sides = [min(sides, key=lambda side: (2 * done[side] + 1) * scales[side])]
            options = [(self._with_next(side, done[side]), side) for side in sides]
            # On a tie, the circuit that is further behind goes on.
            sized = [(each.size(), done[side] / lengths[side], side, each) for each, side in options]
            size, _, side, diagram = min(sized, key=lambda option: option[:3])
            self.miter.become(diagram)
            done[side] += 1
            yield size

    def reference(self) -> Iterator[int]:
        """Yield the size of both matrices together after each gate, and last that of their difference."""
        products, held = [], 0
        for gates in self._task.circuits:
            products.append(product := _Product(self._package))
            for index in range(len(gates)):
                product.become(
                    self._package.matrix_multiply(self._gate(gates, index, False), product.diagram)
                )
                yield held + product.diagram.size()
            held += product.diagram.size()
        first, second = (product.diagram for product in products)
        if first.size() != second.size() or first.to_bytes() != second.to_bytes():
            factors = [self._package.conjugate_transpose(second), first]
            self.miter.become(self._package.matrix_multiply(*factors[:: -1 if self._task.at_output else 1]))
            yield held + self.miter.diagram.size()

    def bound(self) -> Bound:
        """On the outputs, the miter need only commute with all that can be observed."""
        task, package, miter = self._task, self._package, self.miter.diagram
        if not task.at_output:
            return bound_diagram(miter.to_bytes(False).decode(), task.zero)
        distance, inverse = 0.0, package.conjugate_transpose(miter)
        for qubit, half in task.observables:
            observable = package.single_qubit_gate(_OBSERVABLES[half].copy(), qubit)
            loop = package.matrix_multiply(
                package.matrix_multiply(inverse, observable), package.matrix_multiply(miter, observable)
            )
            found = bound_diagram(loop.to_bytes(False).decode(), set())
            distance += found.distance + abs(found.phase - 1)
        return Bound(distance, 1, {})


def carry_out(task: Task, say: Callable[[dict[str, Any]], None]) -> None:
    """Say the largest size in each stretch of steps, and last the result."""
    start, checker = time.monotonic(), _Checker(task)
    stretch = math.ceil((1 + sum(map(len, task.circuits))) / _POINTS)
    step, peak, said_at = 0, 1, start
    sizes = checker.reference() if task.strategy == "reference" else checker.alternate()
    for step, size in enumerate(sizes, 1):
        peak = max(peak, size)
        if step % stretch == 0 or time.monotonic() > said_at + 0.25:
            said_at = time.monotonic()
            say({"step": step, "nodes": peak, "seconds": said_at - start})
            peak = 0
    if peak:
        say({"step": step, "nodes": peak, "seconds": time.monotonic() - start})
    distance, _, suspect = checker.bound()
    say({"distance": distance, "suspect": list(suspect.items()), "seconds": time.monotonic() - start})


def main() -> None:
    task: Task = pickle.load(sys.stdin.buffer)
    # The alarm ends this process even if the one that started it has been killed.
    signal.alarm(math.ceil(min(task.seconds, 1e8)) + 2)
    limit_resource(resource.RLIMIT_CORE, 0)
    is_limited = limit_resource(resource.RLIMIT_AS, task.memory + _BASE_MEMORY)
    most = _peak_bytes() + task.memory

    def say(message: dict[str, Any]) -> None:
        if not is_limited and _peak_bytes() > most:
            raise MemoryError
        print(json.dumps(message), flush=True)

    carry_out(task, say)


def _peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


if __name__ == "__main__":
    main()
