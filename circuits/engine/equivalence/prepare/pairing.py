"""Two whole circuits as one problem: their wires matched up, and their inputs and outputs agreed on.

What either circuit declares of a qubit holds for both. Each such step is recorded as an assumption.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, compress

import numpy as np

from circuits.engine.equivalence.budget import Budget
from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.prepare.by_name import partners
from circuits.engine.equivalence.prepare.by_ports import match_qubits
from circuits.engine.equivalence.prepare.common_ends import Loader
from circuits.engine.equivalence.prepare.problem import BIT, QUBIT, Problem, numbered
from circuits.engine.equivalence.prepare.replacement import borrowing_guesses, replacement_problem
from circuits.engine.equivalence.prepare.wire_roles import WireRoles, final_measurements, wire_roles
from circuits.engine.equivalence.verdict import Counterexample
from circuits.engine.ir import gates as g
from circuits.engine.ir.angle_reduction import with_reduced_angles
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import gate_records
from circuits.engine.ir.wires import wire_map
from circuits.engine.kernels.arrays import Array
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED
from circuits.engine.tree.blocks import Block, Call, Composite
from circuits.engine.tree.circuit import Circuit, Register

# A gate is held as it was loaded, and once more by the method that is running.
BYTES_A_GATE = 72
_LISTED = 8
_NO_GATES = Gates.of([])


class Pairing:
    """Qubits have the numbers of the first circuit. Those that only the second has come after them."""

    def __init__(self, first: Circuit, second: Circuit, options: Options) -> None:
        matching = match_qubits(first.layout, second.layout, options)
        options, self._width, self._idle = matching.options, matching.width, matching.idle
        self.assumptions: dict[str, None] = dict.fromkeys(matching.assumptions)
        self._circuits, self._options = (first, second), options
        self._unmoved: Array = np.arange(self._width, dtype=np.int32)
        self._numbers, self._ends = [self._unmoved, self._unmoved], self._unmoved
        """`_ends` says for each qubit where the second circuit leaves it."""
        if options.permutation:
            self._numbers[1] = np.argsort(self._permutation(options.permutation, "permutation"))
        if options.output_permutation:
            self._ends = self._numbers[1][self._permutation(options.output_permutation, "output permutation")]
        self._ancillas = self._mask(options.ancillas, "ancillas")
        self._garbage = self._mask(options.garbage, "garbage")
        self._bits, places = self._match_bits()
        self.blocks = [self._block(side, places[side]) for side in range(2)]
        self.loader = Loader()

    def _match_bits(self) -> tuple[Array, list[Array]]:
        """The bits, and which of them each circuit's are. Those of the first that have partners come first."""
        registers = [each.layout.cregs for each in self._circuits]
        if registers[0] == registers[1] and not any(each.scratch for each in registers[0]):
            bits = numbered(self._circuits[0].layout.clbits, BIT)
            return bits, [bits["number"]] * 2
        offered = [_offered(registers[side], registers[1 - side]) for side in range(2)]
        first, second = (
            [(each.name, each.size) for each in compress(*side)]
            for side in zip(registers, offered, strict=True)
        )
        scratch = [_by_bit(side, [each.scratch for each in side]) for side in registers]
        order = [np.argsort(~_by_bit(*side), kind="stable") for side in zip(registers, offered, strict=True)]
        found, bits = partners(first, second, "classical bits"), numbered(max(map(len, scratch)), BIT)
        outputs = ~scratch[0][order[0][found.one]] & ~scratch[1][order[1][found.other]]
        bits["scratch"] = True
        bits["scratch"][found.one[outputs]] = False
        if found.how:
            self.assume(found.how)
        if any(np.count_nonzero(~each) > np.count_nonzero(outputs) for each in scratch):
            self.assume("the classical bits that only one circuit has are no outputs.")
        renumbered = np.empty(len(bits), dtype=int)
        renumbered[found.other] = found.one
        renumbered[np.delete(bits["number"], found.other)] = np.delete(bits["number"], found.one)
        return bits, [np.argsort(order[0]), renumbered[np.argsort(order[1])]]

    def _mask(self, qubits: Sequence[int], name: str) -> Array:
        if wrong := [qubit for qubit in qubits if not 0 <= qubit < self._width]:
            raise CircuitError(
                f"{name} names qubit {wrong[0]}, but the circuits have {self._width}, counted from 0"
            )
        mask = np.zeros(self._width, dtype=bool)
        mask[list(qubits)] = True
        return mask

    def _permutation(self, given: Sequence[int], name: str) -> Array:
        """The qubits that it leaves out follow in their order."""
        used, needed = self._mask(given, f"the {name}"), self._circuits[0].layout.qubits
        if used.sum() < len(given):
            raise CircuitError(f"the {name} names a qubit twice")
        if 0 < len(given) < needed:
            raise CircuitError(f"the {name} needs a place for each of the first circuit's {needed} qubits")
        return np.concatenate([np.array(given, dtype=int), np.flatnonzero(~used)])

    def _block(self, side: int, bits: Array) -> Block:
        root = self._circuits[side].root
        call = Call(root, wire_map(self._numbers[side][: root.qubits]), wire_map(bits))
        return Composite([call], self._width, len(self._bits))

    @property
    def in_step(self) -> bool:
        """Whether equal gates make equal circuits."""
        moved = self._ends is not self._unmoved and (self._ends != self._unmoved).any()
        return not moved and not (
            self._options.notes and len({self._note(side, "constants").tobytes() for side in range(2)}) > 1
        )

    @property
    def sense(self) -> str:
        inputs = "from the all-zero input" if self._options.from_zero else "on every input"
        if self._options.measurements == "only":
            return f"the same distribution of measured outcomes, {inputs}."
        if self._options.measurements == "keep" and any(
            each.counts.has(g.Role.MEASURE) for each in self.blocks
        ):
            return f"the same classical bits and the same final state of the qubits, {inputs}."
        return f"the same output state, up to a global phase, {inputs}."

    @property
    def only_gates(self) -> bool:
        """Whether nothing measures, resets, opens or closes a wire."""
        return not any(
            each.counts.has(*set(g.Role) - {g.Role.UNITARY, g.Role.BARRIER}) for each in self.blocks
        )

    @property
    def surely_plain(self) -> bool:
        """Whether it is a question of two unitary matrices, as far as that shows without reading the gates."""
        options, layouts = self._options, [each.layout for each in self._circuits]
        declared = options.ancillas or options.garbage or options.from_zero or options.notes
        same_wires = layouts[0].qubits == layouts[1].qubits and not len(self._bits)
        return self.only_gates and same_wires and not declared and options.measurements != "only"

    def _load(self, prefix: int, suffix: int, budget: Budget) -> list[Gates]:
        size = sum(each.counts.operations - prefix - suffix for each in self.blocks)
        budget.reserve(BYTES_A_GATE * size)
        # Loading is of no use without the time for another pass.
        budget.foresee_pass(2 * size, self._width)
        loaded = [
            with_reduced_angles(self.loader.load(each, prefix, each.counts.operations - suffix, budget))
            for each in self.blocks
        ]
        budget.foresee_pass(size, self._width)
        return loaded

    def middle(self, prefix: int, suffix: int, budget: Budget) -> Problem:
        """Whether the gates between equal ends can stand for each other. If so, the circuits are equal."""
        first, second = self._load(prefix, suffix, budget)
        return replacement_problem(first, second, (self._width, len(self._bits)), (), (), own_ancillas=False)

    def whole(self, budget: Budget) -> Problem:
        loaded, qubits, bits = self._load(0, 0, budget), numbered(self._width, QUBIT), self._bits.copy()
        sides = self._wire_roles(loaded)
        bodies, finals = zip(*(final_measurements(side.gates, self._width) for side in sides), strict=True)
        only = self._options.measurements == "only"
        by_bits = only and all(_writes_an_output(side.gates, bits) for side in sides)
        ends = [np.arange(self._width), self._ends_by(finals) if by_bits else self._ends]
        arrival = [np.argsort(each) for each in ends]
        taken = [{bit: int(arrival[side][qubit]) for bit, qubit in finals[side].items()} for side in range(2)]
        self._declare(qubits, sides, ends, taken)
        if self._options.measurements == "ignore":
            self.assume("final measurements are left out.")
        elif only and not by_bits:
            qubits["measured"], bits["scratch"] = ~qubits["garbage"], True
            self.assume("every output qubit counts as measured, and no classical bit is compared.")
        elif taken[0] == taken[1] and not bits["scratch"][list(taken[0])].any():
            qubits["measured"][list(taken[0].values())], bits["scratch"][list(taken[0])] = True, True
        else:
            bodies = tuple(side.gates for side in sides)
        qubits["garbage"] = (qubits["garbage"] | by_bits) & ~qubits["measured"]
        parts = [[self._constants(), bodies[side], _swaps(ends[side])] for side in range(2)]
        first, second = (Gates.join([part for part in each if len(part)]) for each in parts)
        wide = int(np.argmax([gates.histogram[MULTI_CONTROLLED].sum() for gates in loaded]))
        guesses = borrowing_guesses(loaded[wide], self._width)
        one, other = map(self._asserting_inside, loaded, sides)
        return Problem(first, second, qubits, bits, borrowable=guesses, asserting_inside=(one, other))

    def _asserting_inside(self, gates: Gates, roles: WireRoles) -> Gates | None:
        if gates.histogram[g.RELEASE_ZERO] == np.count_nonzero(roles.asserted):
            return None
        return Gates.join([self._constants(), gates]) if self._options.notes else gates

    def wires(self, sides: list[WireRoles]) -> tuple[Array, Array]:
        """The qubits and the bits as a `Problem` has them, from roles that were found without loading the gates."""
        qubits = numbered(self._width, QUBIT)
        self._declare(qubits, sides, [np.arange(self._width), self._ends], [{}, {}])
        return qubits, self._bits

    def _wire_roles(self, loaded: list[Gates]) -> list[WireRoles]:
        """A file writes a reused ancilla as a reset, so if there are resets at all, such ancillas count as reset."""
        sides = [wire_roles(gates, self._width, trusting=True) for gates in loaded]
        if not any(side.trusted for side in sides):
            return sides
        if any(side.gates.histogram[g.RESET] for side in sides):
            return [wire_roles(gates, self._width) for gates in loaded]
        self.assume("an ancilla that is released as zero and then used again is indeed zero.")
        return sides

    def _ends_by(self, finals: Sequence[dict[int, int]]) -> Array:
        """Where only the measured bits count, they tell where the second circuit has moved each qubit."""
        if self._options.output_permutation or finals[0].keys() != finals[1].keys():
            return self._ends
        ends, sources = np.empty(self._width, dtype=int), list(finals[0].values())
        ends[sources] = [finals[1][bit] for bit in finals[0]]
        ends[np.delete(np.arange(self._width), sources)] = np.setdiff1d(
            self._ends, ends[sources], assume_unique=True
        )
        return ends

    def _declare(
        self, qubits: Array, sides: list[WireRoles], ends: list[Array], taken: list[dict[int, int]]
    ) -> None:
        absent = [
            (np.argsort(numbers) >= each.layout.qubits) & (not self._idle)
            for numbers, each in zip(self._numbers, self._circuits, strict=True)
        ]
        extra, extra_at_end = absent[0] | absent[1], absent[0] | absent[1][ends[1]]
        opened = [side.opened for side in sides]
        discarded = [side.discarded[end] for side, end in zip(sides, ends, strict=True)]
        measured = [self._mask(list(each.values()), "a measurement") for each in taken]
        zero = (opened[0] ^ opened[1]) | extra | self._ancillas | self._options.from_zero
        garbage = (discarded[0] ^ discarded[1]) | (extra_at_end & (measured[0] ^ measured[1])) | self._garbage
        if self._options.notes:
            zero |= (self._note(0, "constants") != "-") | (self._note(1, "constants") != "-")
            garbage |= (self._note(0, "garbage") == "1") | (self._note(1, "garbage")[self._ends] == "1")
        self._assume_of("these qubits start in a fixed state in both circuits", zero)
        self._assume_of("these qubits are no outputs of either circuit", garbage)
        qubits["zero"], qubits["garbage"] = zero | opened[0], garbage | discarded[0]
        qubits["asserted"] = sides[0].asserted + 2 * sides[1].asserted[ends[1]]

    def _note(self, side: int, name: str) -> Array:
        """A character for each qubit, as .real and .qc files give them."""
        marks = np.full(self._width, "-")
        text = str(self._circuits[side].layout.notes.get(name, ""))[: self._width]
        marks[self._numbers[side][: len(text)]] = list(text)
        return marks

    def _constants(self) -> Gates:
        if not self._options.notes:
            return _NO_GATES
        one, other = (self._note(side, "constants") for side in range(2))
        if clash := [
            qubit for qubit, pair in enumerate(zip(one, other, strict=True)) if {*pair} == {"0", "1"}
        ]:
            raise CircuitError(f"the circuits' notes give qubit {clash[0]} different constants")
        return Gates(gate_records(g.X, np.flatnonzero((one == "1") | (other == "1"))))

    def with_constants(self, found: Counterexample) -> Counterexample:
        """To the methods a constant 1 is a 0 and an X gate. To a person it is a 1."""
        if found.kind != "state" or not self._options.notes:
            return found
        labels = np.array(list(found.input))
        labels[self._constants().ops["a"]] = "1"
        return replace(found, input="".join(labels))

    def assume(self, statement: str) -> None:
        self.assumptions[statement] = None

    def _assume_of(self, statement: str, qubits: Array) -> None:
        if numbers := np.flatnonzero(qubits).tolist():
            more = f" and {len(numbers) - _LISTED:,} more" if len(numbers) > _LISTED else ""
            self.assume(f"{statement}: {', '.join(map(str, numbers[:_LISTED]))}{more}.")


def _offered(own: Sequence[Register], other: Sequence[Register]) -> list[bool]:
    """The registers that look for partners: the outputs, and the scratch that the other has as outputs.

    An export does not say which registers are scratch, so it has just that many more output bits.
    """
    room = sum(each.size for each in other if not each.scratch) - sum(
        each.size for each in own if not each.scratch
    )
    so_far = list(accumulate(each.size * each.scratch for each in own))
    return [
        not each.scratch or (room in so_far and size <= room) for each, size in zip(own, so_far, strict=True)
    ]


def _by_bit(registers: Sequence[Register], marks: list[bool]) -> Array:
    return np.repeat(np.array(marks, dtype=bool), [each.size for each in registers])


def _writes_an_output(gates: Gates, bits: Array) -> bool:
    measures = g.IS_MEASURE[gates.ops["kind"]]
    written = gates.ops["b"][measures]
    return not bits["scratch"][written].all()


def _swaps(ends: Array) -> Gates:
    """Gates that bring each qubit q back from ends[q]."""
    moved = np.flatnonzero(ends != np.arange(len(ends))).tolist()
    if not moved:
        return _NO_GATES
    place, held, pairs = ends.copy(), np.argsort(ends), []
    for qubit in moved:
        if place[qubit] != qubit:
            pairs.append((qubit, place[qubit]))
            place[held[qubit]], held[place[qubit]] = place[qubit], held[qubit]
    return Gates(gate_records(g.SWAP, *np.array(pairs, dtype=int).reshape(-1, 2).T))
