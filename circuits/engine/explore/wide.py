"""Circuits of millions of qubits, in which the wires of a single block take hundreds of megabytes to read."""

from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.wires import localised
from circuits.engine.tree.blocks import Packed
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.codec import content_size
from circuits.engine.tree.recent import LARGEST
from circuits.engine.tree.slicing import gates_between

VERY_WIDE = 1 << 20


def is_too_wide(circuit: Circuit) -> bool:
    """Whether the wires of its top-level calls are more than a process keeps in memory."""
    root = circuit.root
    return root.qubits > VERY_WIDE and isinstance(root, Packed) and content_size(root.payload()) >= LARGEST


def check_explorable(circuit: Circuit) -> None:
    if is_too_wide(circuit):
        raise CircuitError(
            f"this circuit is too wide to explore: the wires of its top-level calls take over {LARGEST >> 20} MB"
        )


def narrowed(circuit: Circuit, start: int, stop: int) -> Circuit:
    """A short range on just the wires that it uses, for work whose memory follows the number of wires."""
    gates, qubits, clbits = localised(gates_between(circuit.root, start, stop))
    return Circuit.of(Layout.plain(len(qubits), len(clbits)), gates)
