"""The state of a circuit on one classical input, and the kernel that runs a program on it.

Most qubits are just 0 or 1. One that a gate puts into superposition borrows a slot in a sparse state, a product of
small clusters (see `equivalence.simulation.clusters`), and gives it back once it is 0 or 1 again. A lowered Toffoli or
an AND gadget holds a few slots for a few gates. A measurement whose outcome is open draws it from a seeded generator,
and only that branch is followed. The global phase is not kept.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from circuits.engine.equivalence.prepare.controlled import Controlled, control_at
from circuits.engine.equivalence.simulation.clusters import MAX_MEMBERS, State, collapse, run_gates, weights
from circuits.engine.equivalence.simulation.outputs import product_state
from circuits.engine.following.program import Program
from circuits.engine.ir import gates as g
from circuits.engine.ir.conditions import AND, XOR
from circuits.engine.ir.records import NONE, gate_records, qubit_at, unsigned, width
from circuits.engine.kernels.arrays import Array, Record, record_type, signed
from circuits.engine.kernels.jit import inline, kernel
from circuits.engine.kernels.xorshift import new_generator, random_word

MAX_TERMS = 1 << 10
MAX_SLOTS = 1 << 14

HELD = 2
"""A qubit's value is 0, 1, or HELD plus the number of its slot."""

GOING, BROKEN, LOST = range(3)

STATUS = record_type(
    ("outcome", "i8"), ("free", "i8"), ("draws", "i8"), ("tolerance", "f8"), ("chance", "f8")
)
"""A chance within `tolerance` of 0 or 1 counts as that. `chance` is that of a 1 where an assertion is broken."""

# The square of an amplitude that rounding can build up while a qubit is long in superposition.
_ROUNDING = 1e-20
_MOST_NEGLECTED = 1e-3

_PREPARES = g.kind_set(g.INIT_PLUS, g.INIT_Y, g.INIT_A)
_ZEROES = _PREPARES | g.kind_set(g.INIT_ZERO, g.RESET)


class Machine(NamedTuple):
    values: Array
    bits: Array
    drawn: Array
    """By bit, whether it holds an outcome that was drawn."""
    state: State
    since: Array
    """By slot, the position of the gate from which its superposition stems."""
    free: Array
    """A stack of slots."""
    generator: Array
    status: Array
    wires: Array
    """Room for the values of the running block's qubits, under its own numbers."""
    gate: Array
    operands: Array
    matrix_of: Array
    """Room for one gate on slots, as the clusters take it."""


def new_machine(values: Array, bits: Array, seed: int, tolerance: float) -> Machine:
    slots = min(len(values), MAX_SLOTS)
    state = product_state(np.zeros(slots, dtype=np.int64), MAX_TERMS)
    # Checkpoints hold these arrays whole.
    state.terms[slots:], state.slots[:] = (0, 0), 0
    return Machine(
        values.astype(np.int32),
        bits.astype(np.uint8),
        np.zeros(len(bits), dtype=bool),
        state,
        np.zeros(slots, dtype=np.int64),
        np.arange(slots, dtype=np.int32),
        new_generator(seed),
        np.array([(GOING, slots, 0, tolerance, 0.0)], dtype=STATUS),
        np.zeros(len(values) + 1, dtype=np.int32),
        gate_records(g.MCX, 0),
        np.zeros(MAX_MEMBERS, dtype=np.int32),
        np.zeros(1, dtype=np.int32),
    )


def memory_of(machine: Machine) -> Iterator[Array]:
    """All its arrays, as views of their bytes."""
    for part in machine:
        yield from (array.view(np.uint8) for array in (part if isinstance(part, State) else [part]))


@kernel
def run_program(
    machine: Machine, program: Program, qubits: Array, clbits: Array, turns: int, position: int
) -> int:
    """Run it so many times on these wires. Return the position reached, which is short if the status says why."""
    for wire in range(len(qubits)):
        machine.wires[wire] = machine.values[qubits[wire]]
    reached = _run_turns(machine, program, clbits, turns, position)
    for wire in range(len(qubits)):
        machine.values[qubits[wire]] = machine.wires[wire]
    return reached


@inline
def _run_turns(machine: Machine, program: Program, clbits: Array, turns: int, position: int) -> int:
    for _ in range(turns):
        index = _flip_from(program.flips, machine.wires, 0)
        while index < len(program.flips):
            here = position + program.origins[index]
            machine.status[0].outcome = _operate(machine, program.gates, index, clbits, here)
            if machine.status[0].outcome != GOING:
                return here
            index = _flip_from(program.flips, machine.wires, index + 1)
        position += program.operations
    return position


@inline
def _flip_from(flips: Array, wires: Array, start: int) -> int:
    """Return the first gate that is more than a flip."""
    for index in range(np.uint64(start), np.uint64(len(flips))):
        flip = flips[index]
        first, second, target = wires[flip.first], wires[flip.second], wires[flip.target]
        if first | second | target > flip.most:
            return signed(index)
        wires[flip.target] = target ^ flip.table >> (first & second) & 1
    return len(flips)


@inline
def _operate(machine: Machine, gates: Controlled, index: int, clbits: Array, position: int) -> int:
    op = gates.ops[index]
    if op.kind == g.BARRIER or not _holds(machine, gates.lists, op.condition, clbits):
        return GOING
    if g.IS_UNITARY[op.kind]:
        return GOING if _unitary(machine, gates, op, gates.matrix_of[index], position) else LOST
    return _non_unitary(machine, gates, index, clbits, position)


@inline
def _holds(machine: Machine, lists: Array, at: int, clbits: Array) -> bool:
    size, clause = 0 if at == NONE else lists[at], True
    for place in range(at + 1, at + 1 + size):
        literal, join = lists[place], lists[place + size]
        true = (machine.bits[clbits[unsigned(literal)]] == 1) == (literal >= 0)
        if join == AND and not clause:
            return False
        clause = true if join == AND else clause != true if join == XOR else clause or true
    return clause


@inline
def _unitary(machine: Machine, gates: Controlled, op: Record, row: int, position: int) -> bool:
    """Controls that are 0 or 1 are decided here, so that only the others reach the clusters."""
    controls, target = 0, qubit_at(op, gates.lists, width(op) - 1)
    for place in range(width(op) - 1):
        wire, wanted = control_at(op, gates.lists, place)
        slot = _settled(machine, wire) - HELD
        if slot >= 0:
            machine.operands[min(controls, MAX_MEMBERS - 1)] = slot if wanted else ~slot
            controls, position = controls + 1, min(position, machine.since[slot])
        elif machine.wires[wire] != wanted:
            return True
    if controls >= MAX_MEMBERS or not _act(machine, gates.matrices, row, target, controls, position):
        return False
    for place in range(width(op) - 1 if controls else 0):
        _settled(machine, qubit_at(op, gates.lists, place))
    return True


@inline
def _act(machine: Machine, matrices: Array, row: int, wire: int, controls: int, since: int) -> bool:
    """Apply a matrix under the controls that stand in `operands`. Return False if the state outgrows its room."""
    status, state = machine.status[0], machine.state
    value = _settled(machine, wire)
    if value < HELD:
        if not controls and (matrices[row, 0, 0] == 0 or matrices[row, 0, 1] == 0):
            machine.wires[wire] = value if matrices[row, 0, 1] == 0 else 1 - value
            return True
        if not status.free:
            return False
        status.free -= 1
        slot = machine.free[status.free]
        term = state.terms[state.clusters[state.qubits[slot].cluster].start]
        term.key, term.amplitude, machine.since[slot], machine.wires[wire] = value, 1, since, HELD + slot
    machine.operands[controls], machine.matrix_of[0] = machine.wires[wire] - HELD, row
    machine.gate[0].b = controls + 1
    if (
        run_gates(
            state,
            Controlled(machine.gate, machine.operands, machine.matrix_of, matrices),
            signed(0),
            signed(1),
        )
        == NONE
    ):
        return False
    _settled(machine, wire)
    return state.totals[0].error < _MOST_NEGLECTED


@inline
def _settled(machine: Machine, wire: int) -> int:
    """The wire's value, after giving back its slot if it is 0 or 1."""
    slot, state = machine.wires[wire] - HELD, machine.state
    if slot >= 0 and state.clusters[state.qubits[slot].cluster].members == 1:
        zero, one = weights(state, slot)
        if min(zero, one) < _ROUNDING:
            state.totals[0].error += np.sqrt(min(zero, one))
            state.clusters[state.qubits[slot].cluster].terms = 1
            machine.wires[wire], machine.free[machine.status[0].free] = one > zero, slot
            machine.status[0].free += 1
    return machine.wires[wire]


@kernel
def _non_unitary(machine: Machine, gates: Controlled, index: int, clbits: Array, position: int) -> int:
    """Each of them measures its qubit, whether or not it keeps the outcome."""
    op, status = gates.ops[index], machine.status[0]
    in_x = op.kind == g.MEASURE_X
    in_x |= op.kind == g.MEASURE_ADAPTIVE and _holds(machine, gates.lists, op.param, clbits)
    if in_x and not _turn(machine, gates.matrices, signed(g.H), op.a, position):
        return LOST
    status.chance = chance_of_one(machine, machine.wires[op.a])
    if op.kind == g.RELEASE_ZERO and status.chance > status.tolerance:
        return BROKEN
    is_open = status.tolerance < status.chance < 1 - status.tolerance
    status.draws += is_open
    found = signed(status.chance > (random_word(machine.generator) / 2.0**64 if is_open else 0.5))
    slot = signed(machine.wires[op.a] - HELD)
    if slot >= 0 and not collapse(machine.state, slot, found):
        return LOST
    _settled(machine, op.a)
    if g.IS_MEASURE[op.kind]:
        machine.bits[clbits[op.b]], machine.drawn[clbits[op.b]] = found, is_open
    if _ZEROES[op.kind]:
        machine.wires[op.a] = 0
    if (in_x or _PREPARES[op.kind]) and not _turn(machine, gates.matrices, signed(g.H), op.a, position):
        return LOST
    if op.kind in (g.INIT_Y, g.INIT_A):
        phase = signed(g.S if op.kind == g.INIT_Y else g.T)
        return GOING if _turn(machine, gates.matrices, phase, op.a, position) else LOST
    return GOING


@kernel
def _turn(machine: Machine, matrices: Array, kind: int, wire: int, position: int) -> bool:
    """A gate without angles has the row of its kind."""
    return _act(machine, matrices, kind, wire, 0, position)


@inline
def chance_of_one(machine: Machine, value: int) -> float:
    """For a qubit with this value."""
    if value < HELD:
        return float(value)
    zero, one = weights(machine.state, value - HELD)
    return one / (zero + one)


@kernel
def write_chances(machine: Machine, chances: Array) -> None:
    """By qubit, that of finding a 1."""
    for qubit in range(len(chances)):
        chances[qubit] = chance_of_one(machine, machine.values[qubit])
