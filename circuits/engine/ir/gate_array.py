"""A run of gates in memory: the records that kernels loop over, with their side tables."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from circuits.engine.ir import gates as g
from circuits.engine.ir.angle_table import NO_ANGLES, AngleTable
from circuits.engine.ir.angles import ZERO, Angle
from circuits.engine.ir.conditions import Condition
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.records import GATE, NONE, is_wide
from circuits.engine.kernels.arrays import Array, copy_records, join_records, ranges, take_records
from circuits.engine.kernels.jit import kernel


@dataclass(frozen=True, eq=False)
class Gates:
    """Gates in the order in which they run. Nothing changes them: every operation returns new ones.

    `records` describes the fields of `ops`. Gates may share entries of `angles` and conditions in `lists`,
    and both may hold entries that no gate uses.
    """

    ops: Array
    angles: AngleTable = NO_ANGLES
    lists: Array = field(default_factory=lambda: np.empty(0, dtype=np.int32))
    phase: Angle = ZERO

    @classmethod
    def of(cls, gates: Iterable[Gate], phase: Angle = ZERO) -> "Gates":
        records = []
        angles: list[Angle] = []
        lists: list[int] = []

        def listed(items: Iterable[int]) -> int:
            start = len(lists)
            lists.extend(items)
            return start

        for gate in gates:
            if g.QUBITS[gate.kind] == g.WIDE:
                fields = [listed(gate.qubits), len(gate.qubits), NONE]
            else:
                fields = [*gate.qubits, NONE if gate.clbit is None else gate.clbit, NONE][:3]
            param = listed(gate.selector.encoded()) if gate.selector else len(angles) if gate.angles else NONE
            angles += gate.angles
            records.append(
                (gate.kind, *fields, param, listed(gate.condition.encoded()) if gate.condition else NONE)
            )
        return cls(
            np.array(records, dtype=GATE), AngleTable.of(angles), np.array(lists, dtype=np.int32), phase
        )

    @classmethod
    def join(cls, runs: Sequence["Gates"]) -> "Gates":
        if len(runs) <= 1:
            return runs[0] if runs else cls.of([])
        return cls._with_tables(join_records([run.ops for run in runs]), runs)

    @classmethod
    def join_stream(cls, runs: Iterable["Gates"], size: int) -> "Gates":
        """`join`, for runs of so many gates in all. None is held on to, so the next can take its memory."""
        ops, parts, start = np.empty(size, dtype=GATE), [], 0
        for run in runs:
            parts.append(replace(run, ops=ops[start : start + len(run)]))
            parts[-1].ops.view(np.uint8)[:] = run.ops.view(np.uint8)
            start += len(run)
        return cls._with_tables(ops[:start], parts)

    @classmethod
    def _with_tables(cls, ops: Array, runs: Sequence["Gates"]) -> "Gates":
        """`ops` is a copy of the runs' records."""
        start = angles = lists = 0
        for run in runs:
            if (angles and len(run.angles)) or (lists and len(run.lists)):
                shift_references(ops[start : start + len(run)], angles, lists)
            start, angles, lists = start + len(run), angles + len(run.angles), lists + len(run.lists)
        return cls(
            ops,
            AngleTable.join([run.angles for run in runs]) if angles else NO_ANGLES,
            np.concatenate([run.lists for run in runs]),
            sum((run.phase for run in runs if run.phase), ZERO),
        )

    def __len__(self) -> int:
        return len(self.ops)

    def __iter__(self) -> Iterator[Gate]:
        return map(self.gate, range(len(self)))

    def gate(self, index: int) -> Gate:
        kind, a, b, c, param, condition = self.ops[index].item()
        row = g.CATALOGUE[kind]
        return Gate(
            kind,
            tuple(self.lists[a : a + b].tolist()) if row.qubits == g.WIDE else (a, b, c)[: row.qubits],
            tuple(self.angles[param + place] for place in range(row.angles)),
            b if row.role is g.Role.MEASURE else None,
            None if condition == NONE else Condition.decoded(self.lists, condition),
            Condition.decoded(self.lists, param) if kind == g.MEASURE_ADAPTIVE else None,
        )

    @cached_property
    def histogram(self) -> Array:
        """How many gates there are of each kind."""
        histogram = np.zeros(len(g.CATALOGUE), dtype=np.int64)
        _tally(self.ops, histogram)
        return histogram

    def listed_qubits(self) -> int:
        """The operands of all the wide gates together."""
        wide = g.QUBITS[self.ops["kind"]] == g.WIDE
        return int(self.ops["b"][wide].sum())

    def slice(self, start: int, stop: int) -> "Gates":
        """A view of some of the gates. The global phase goes with the first gate."""
        return Gates(self.ops[start:stop], self.angles, self.lists, ZERO if start else self.phase)

    def select(self, where: Array) -> "Gates":
        """The gates at the given indices or under the given mask, without the global phase."""
        return Gates(take_records(self.ops, where), self.angles, self.lists)

    def spliced(self, mask: Array, replacements: Sequence["Gates"]) -> "Gates":
        """The gates, with each one under the mask replaced by the next of `replacements`."""
        everything = Gates.join([self, *replacements])
        sizes, sources = np.ones(len(self), dtype=np.int64), np.arange(len(self))
        sizes[mask] = [len(run) for run in replacements]
        sources[mask] = len(self) + np.cumsum(sizes[mask]) - sizes[mask]
        return replace(everything, ops=take_records(everything.ops, ranges(sources, sizes)))

    def repeated(self, times: int) -> "Gates":
        ops = take_records(self.ops, np.tile(np.arange(len(self)), times))
        return replace(self, ops=ops, phase=self.phase * times)

    def conditioned(self, condition: Condition) -> "Gates":
        """The gates, each under this condition as well as its own. A branch's phase cannot be observed."""
        ops = copy_records(self.ops)
        old, which = np.unique(ops["condition"], return_inverse=True)
        starts, added = [], list[int]()
        for at in old.tolist():
            both = condition if at == NONE else condition & Condition.decoded(self.lists, at)
            starts.append(len(self.lists) + len(added))
            added += both.encoded()
        ops["condition"] = np.where(ops["kind"] == g.BARRIER, NONE, np.array(starts, dtype=np.int32)[which])
        return Gates(ops, self.angles, np.concatenate([self.lists, np.array(added, dtype=np.int32)]))

    def inverse(self) -> "Gates":
        ops = take_records(self.ops, np.arange(len(self) - 1, -1, -1))
        kinds = ops["kind"].copy()
        tables = [NO_ANGLES]
        for code in np.flatnonzero(self.histogram):
            kind = g.CATALOGUE[code]
            if not has_inverse(kind):
                raise CircuitError(f"a circuit with {kind.name} has no inverse")
            where = np.flatnonzero(kinds == code)
            ops["kind"][where] = g.BY_NAME[kind.adjoint.name].code
            if kind.angles:
                firsts, which = np.unique(ops["param"][where], return_inverse=True)
                ops["param"][where] = sum(map(len, tables)) + which * kind.angles
                tables.append(derived_angles(self.angles, firsts, kind.adjoint.angles))
        return Gates(ops, AngleTable.join(tables), self.lists, -self.phase)


def has_inverse(kind: g.GateKind) -> bool:
    return kind.role in (g.Role.UNITARY, g.Role.BARRIER) or bool(kind.inverse)


def derived_angles(table: AngleTable, firsts: Array, forms: Sequence[g.LinearForm]) -> AngleTable:
    """For each gate whose angles start at one of `firsts`, the given forms of them, in consecutive rows."""
    by_form = AngleTable.join([table.combine(firsts, form) for form in forms])
    return by_form.take(np.arange(len(by_form)).reshape(len(forms), -1).T.ravel())


@kernel
def _tally(ops: Array, histogram: Array) -> None:
    for index in range(len(ops)):
        histogram[ops[index].kind] += 1


@kernel
def shift_references(ops: Array, angles: int, lists: int) -> None:
    for index in range(len(ops)):
        op = ops[index]
        if op.param != NONE:
            op.param += lists if op.kind == g.MEASURE_ADAPTIVE else angles
        if op.condition != NONE:
            op.condition += lists
        if is_wide(op):
            op.a += lists
