"""Walking a circuit's tree with a machine.

The gates of a small block are prepared once and then run on the block's own wire numbers, so a call costs a copy of its
qubits' values and none of its gates.
"""

from collections.abc import Callable

import numpy as np
import zstandard
from cachetools import LRUCache

from circuits.engine.following.inputs import Start
from circuits.engine.following.machine import GOING, memory_of, new_machine, run_program
from circuits.engine.following.program import Program, program_of
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import wire_map
from circuits.engine.tree.blocks import LEAF_GATES, Block, Call
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.flatten import Flattener
from circuits.engine.tree.slicing import pieces_between

_REMEMBERED_GATES = 32 * LEAF_GATES
_LEAST_TOLERANCE, _MOST_TOLERANCE = 1e-10, 1e-2


class Follower:
    def __init__(
        self, circuit: Circuit, start: Start, seed: int, moved: Callable[[int], None] = lambda _: None
    ) -> None:
        """`moved` is told the position every so many operations, and may raise to end the walk."""
        self.circuit, self.start, self.position = circuit, start, 0
        self.machine = new_machine(start.values, start.bits, seed, _tolerance(circuit.layout))
        self._moved, self._told = moved, 0
        self._flattener = Flattener()
        self._programs: LRUCache[tuple[Block, bool], Program] = LRUCache(
            _REMEMBERED_GATES, getsizeof=lambda program: min(len(program.flips) + 100, _REMEMBERED_GATES)
        )

    @property
    def outcome(self) -> int:
        return int(self.machine.status["outcome"][0])

    def advance(self, stop: int) -> None:
        """Run the operations before `stop`, or up to the one that is broken or cannot be followed."""
        for position, (qubit, bit) in sorted(self.start.picks.items()):
            if self.position <= position < stop and self._run_to(position):
                self.machine.values[qubit] = bit
                self.position += 1
        self._run_to(stop)

    def checkpoint(self) -> bytes:
        return zstandard.compress(np.concatenate(list(memory_of(self.machine))).tobytes())

    def restore(self, checkpoint: bytes, position: int) -> None:
        """To where a follower of the same circuit, start and seed was."""
        saved, parts = (
            np.frombuffer(zstandard.decompress(checkpoint), np.uint8),
            list(memory_of(self.machine)),
        )
        if len(saved) != sum(map(len, parts)):
            raise CircuitError("this run was made by another release: run it again")
        for part in parts:
            part[:], saved = saved[: len(part)], saved[len(part) :]
        self.position = self._told = position

    def _run_to(self, stop: int) -> bool:
        """This and the methods below return whether the walk goes on."""
        root = self.circuit.root
        return self.outcome == GOING and all(
            self._run(program_of(piece), root.as_call(), 1) if isinstance(piece, Gates) else self._call(piece)
            for piece in pieces_between(root, self.position, stop)
        )

    def _call(self, call: Call) -> bool:
        size = call.block.counts.operations
        # A call cannot change the bits of its own condition.
        if not size or (call.condition and not call.condition.holds(self.machine.bits.data)):
            self.position += call.operations
            return True
        if call.block.is_leaf or size <= LEAF_GATES:
            program, batch = self._program(call), max(LEAF_GATES // size, 1)
            for done in range(0, call.repeat, batch):
                if not self._run(program, call, min(batch, call.repeat - done)):
                    return False
            return True
        return all(self._call(child) for _ in range(call.repeat) for child in call.body())

    def _program(self, call: Call) -> Program:
        key = call.block, call.inverse
        program = self._programs.get(key)
        if program is None:
            program = self._programs[key] = program_of(self._flattener.small(*key))
        return program

    def _run(self, program: Program, call: Call, turns: int) -> bool:
        end, wires = (
            self.position + turns * program.operations,
            (wire_map(call.qubits), wire_map(call.clbits)),
        )
        self.position = int(run_program(self.machine, program, *wires, turns, self.position))
        if self.position >= self._told + LEAF_GATES:
            self._told = self.position
            self._moved(self.position)
        return self.position == end


def _tolerance(layout: Layout) -> float:
    """Rotations that were synthesised within an error leave a chance of up to its square."""
    error = float(layout.notes.get("synthesis", {}).get("epsilon", 0))
    return min(max(error * error, _LEAST_TOLERANCE), _MOST_TOLERANCE)
