"""The state of a fast path: the heads that it knows, and the gates that it has read so far.

Every text format is read in the same way. A parser in Python is the authority on the format and words every
error. It teaches a compiled scanner what each head, a statement less its operands, stands for, and the
scanner takes all further statements with that head.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from circuits.engine.formats.building.builder import Builder
from circuits.engine.formats.files.buffer import SourceBuffer
from circuits.engine.formats.scanning.emit import MAX_OPERANDS, TEMPLATE, USED, Heads, Output, emit_rows
from circuits.engine.formats.scanning.symbol_table import SymbolTable
from circuits.engine.ir import gates as g
from circuits.engine.ir.angle_table import ANGLE, BIG, AngleTable
from circuits.engine.ir.angles import ZERO, Angle
from circuits.engine.ir.gate_array import Gates, shift_references
from circuits.engine.ir.records import GATE, NONE
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.blocks import LEAF_GATES

_TEMPLATES = 1 << 16
_TABLE_ROWS = 1 << 18


class Scanner:
    """Its output arrays are only ever appended to or replaced, so the builder can be given views."""

    def __init__(self, builder: Builder) -> None:
        self._builder = builder
        self._operands = np.full(MAX_OPERANDS + 1, NONE, dtype=np.int32)
        self._filled = np.zeros(1, dtype=USED)
        self._used = self._filled[0]
        self._ops, self._handed = np.empty(LEAF_GATES, dtype=GATE), 0
        self._templates = np.empty(_TEMPLATES, dtype=TEMPLATE)
        self._pattern = np.empty(_TABLE_ROWS, dtype=GATE)
        self._phases: dict[int, Angle] = {}
        self.forget_heads()

    def forget_heads(self, list_room: int = 0) -> None:
        """Start the side tables afresh. Templates refer to them, so those go too."""
        self.finish()
        self._heads = SymbolTable()
        self._template_count = self._pattern_size = self._used.angles = self._used.lists = 0
        self._angles, self._big = np.empty(_TABLE_ROWS, dtype=ANGLE), list[Fraction]()
        self._lists = np.empty(_TABLE_ROWS + list_room, dtype=np.int32)
        self._add_template((0, 0, 0, 0, 0, 0))  # What an unknown head looks up.

    def scan(
        self, kernel: Callable[..., tuple[int, bool]], buffer: SourceBuffer, own: tuple[object, ...]
    ) -> None:
        """Let a kernel take statements until one needs the parser. `own` holds the format's own tables.

        The kernel returns the start of the first statement not taken, and whether that was for want of room.
        """
        while True:
            heads = Heads(self._heads.arrays, self._templates, self._pattern)
            buffer.position, full = kernel(
                buffer.text, buffer.position, heads, self._operands, self._output(), own
            )
            if not full:
                return
            if self._used.ops == 0 or max(self._used.angles, self._used.lists) > _TABLE_ROWS // 2:
                self.forget_heads()
            self._new_ops()

    def apply(self, head: bytes, body: Gates, operands: Array, literal_name: bytes | None = None) -> None:
        """Apply `body` to each row of operands, and learn that `head` stands for it.

        With a `literal_name`, that name followed by any angles stands for the same gate with those angles.
        """
        listed = body.listed_qubits() if len(body.lists) else 0
        batch = max(LEAF_GATES // max(len(body), listed, 1), 1)
        for start in range(0, max(len(operands), 1), batch):
            some = np.full((min(batch, len(operands) - start), operands.shape[1] + 1), NONE, dtype=np.int32)
            some[:, :-1] = operands[start : start + batch]
            self._make_room(body, len(some), listed)
            number = self._learn(body, operands.shape[1], listed)
            emit_rows(self._templates[number:], self._pattern, some, self._output())
            self._heads.add(head, number, 0)
            if literal_name:
                template = (*self._templates[number].item()[:5], len(body.angles))
                self._heads.add(literal_name, self._add_template(template), 0)

    def knows(self, head: bytes) -> bool:
        return head in self._heads

    def builder(self) -> Builder:
        """The builder, with all gates read so far handed to it, for the parser to add what follows them."""
        if self._used.ops > self._handed:
            angles = AngleTable(self._angles[: self._used.angles], tuple(self._big))
            self._builder.add(
                Gates(self._ops[self._handed : self._used.ops], angles, self._lists[: self._used.lists])
            )
            self._handed = int(self._used.ops)
        return self._builder

    def finish(self) -> Builder:
        """The builder, with the global phase of those gates as well."""
        uses = self._templates["uses"]
        self._builder.add_phase(
            sum((phase * int(uses[number]) for number, phase in self._phases.items()), ZERO)
        )
        self._phases = {}
        return self.builder()

    def _output(self) -> Output:
        return Output(self._ops, self._angles, self._lists, self._filled)

    def _new_ops(self) -> None:
        self.builder()
        self._ops = np.empty(LEAF_GATES, dtype=GATE)
        self._handed = self._used.ops = 0

    def _make_room(self, body: Gates, times: int, listed: int) -> None:
        list_room = len(body.lists) + times * listed
        if (
            self._template_count + 2 > _TEMPLATES
            or self._pattern_size + len(body) > _TABLE_ROWS
            or self._used.angles + len(body.angles) > _TABLE_ROWS
            or self._used.lists + list_room > len(self._lists)
        ):
            self.forget_heads(list_room)
        if self._used.ops + times * len(body) > LEAF_GATES:
            self._new_ops()

    def _learn(self, body: Gates, operands: int, listed: int) -> int:
        first, angles, lists = self._pattern_size, int(self._used.angles), int(self._used.lists)
        self._pattern_size += len(body)
        self._used.angles += len(body.angles)
        self._used.lists += len(body.lists)
        self._pattern[first : self._pattern_size] = body.ops
        shift_references(self._pattern[first : self._pattern_size], angles, lists)
        self._lists[lists : self._used.lists] = body.lists
        rows = self._angles[angles : self._used.angles]
        rows[:] = body.angles.rows
        if body.angles.big:
            rows["num"][rows["den"] == BIG] += len(self._big)
            self._big += body.angles.big
        if body.phase:
            self._phases[self._template_count] = body.phase
        measures = int(body.histogram[g.MEASURE])
        return self._add_template((first, len(body), operands - measures, measures, listed, 0))

    def _add_template(self, template: tuple[int, ...]) -> int:
        self._templates[self._template_count] = (*template, 0)
        self._template_count += 1
        return self._template_count - 1
