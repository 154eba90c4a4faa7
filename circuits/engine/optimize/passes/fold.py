"""Phase folding (Amy, Maslov and Mosca 2014).

Between Hadamards, each wire holds a parity of variables, perhaps negated. Z rotations of the same parity
add up, however far apart they stand. A Hadamard or a fence gives its wire a new variable.
"""

import numpy as np

from circuits.engine.ir.records import NONE
from circuits.engine.kernels.arrays import Array, unsigned_index
from circuits.engine.kernels.jit import kernel
from circuits.engine.optimize.lowered import CX, FENCE, GONE, ROTATION, H, Lowered, X, merge_rotation
from circuits.engine.optimize.passes.labels import (
    LABEL,
    Sightings,
    find_or_add,
    multiply_label,
    toggle_variable,
)


def fold_phases(circuit: Lowered) -> None:
    parities, negated = np.zeros(circuit.qubits, dtype=LABEL), np.zeros(circuit.qubits, dtype=np.uint8)
    sightings = Sightings.of(circuit.tally.rotations)
    _fold(circuit.ops, parities, negated, sightings, circuit.open_angles(), circuit.ledger)
    circuit.close()


@kernel
def _fold(
    ops: Array, parities: Array, negated: Array, sightings: Sightings, rows: Array, ledger: Array
) -> None:
    for qubit in range(len(parities)):
        toggle_variable(parities[qubit], sightings.seed, len(ops) + qubit)
    for index in range(len(ops)):
        op = ops[index]
        a = unsigned_index(op.a)
        if op.kind == CX:
            b = unsigned_index(op.b)
            multiply_label(parities[b], parities[a])
            negated[b] ^= negated[a]
        elif op.kind == ROTATION:
            seen = sightings.rows[unsigned_index(find_or_add(sightings, parities[a]))]
            if seen.op == NONE or ops[unsigned_index(seen.op)].kind == GONE:
                seen.op, seen.sign = index, negated[a]
            else:
                merge_rotation(ops[unsigned_index(seen.op)], op, seen.sign != negated[a], rows, ledger[0])
        elif op.kind == X:
            negated[a] ^= 1
        elif op.kind == H or op.kind == FENCE:
            toggle_variable(parities[a], sightings.seed, index)
