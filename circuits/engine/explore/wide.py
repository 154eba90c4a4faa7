"""Circuits of millions of qubits, in which the wires of a single block take hundreds of megabytes to read."""

import contextlib
import threading

from circuits.engine.tree.circuit import Circuit

VERY_WIDE = 1 << 20

_turn = threading.RLock()


def in_turn(circuit: Circuit) -> contextlib.AbstractContextManager[object]:
    """A process looks into one such circuit at a time, so that its memory does not follow its threads."""
    return _turn if circuit.root.qubits > VERY_WIDE else contextlib.nullcontext()
