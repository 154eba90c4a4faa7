"""The OpenQASM 3 writer. It keeps to what Qiskit's importer reads, wherever the circuit allows."""

import functools
from collections.abc import Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import groupby

import numpy as np

from circuits.engine import gates as g
from circuits.engine.angles import Angle
from circuits.engine.arrays import Array, ranges, take_records
from circuits.engine.circuit import Circuit, Layout
from circuits.engine.conditions import AND, OR, XOR, Condition, wire_of
from circuits.engine.formats.clauses import clauses
from circuits.engine.formats.lifetimes import TURNED, plain_runs
from circuits.engine.formats.line_writer import LineWriter, numbered_heads
from circuits.engine.formats.qasm.library import definition_text
from circuits.engine.formats.qasm.writer import angle_texts, identifiers
from circuits.engine.formats.qasm3.vocabulary import DEFINED_WHEN_WRITTEN, KEYWORDS
from circuits.engine.formats.shared_conditions import with_shared_conditions
from circuits.engine.formats.text import Texts
from circuits.engine.gate import Gate
from circuits.engine.gate_array import Gates
from circuits.engine.multi_controlled import MULTI_CONTROLLED
from circuits.engine.records import NONE

_SPELLING = {
    "u": "U",
    "sxdg": "inv @ sx",
    "csx": "ctrl @ sx",
    "csxdg": "ctrl @ inv @ sx",
    "ccz": "ctrl(2) @ z",
}
_PLAIN_HEADS = [f"{_SPELLING.get(kind.name, kind.name)} " for kind in g.CATALOGUE]
_PLAIN_TEXTS = Texts.of(_PLAIN_HEADS)
_OWN_INVERSE = g.column(lambda kind: kind.role is g.Role.UNITARY and not kind.inverse, bool)
_RESERVED = {*KEYWORDS, "phase", "cphase", "tau", "euler", "arcsin", "arccos", "arctan", "log", "mod"}


def write_qasm3(circuit: Circuit) -> Iterator[bytes]:
    writer = _Writer(circuit.layout)
    kinds = [g.CATALOGUE[code] for code in DEFINED_WHEN_WRITTEN]
    definitions = [definition_text(kind) for kind in kinds if kind.name in circuit.counts.kinds]
    yield "".join(['OPENQASM 3.0;\ninclude "stdgates.inc";\n', *definitions, *writer.declarations]).encode()
    phase = Angle()
    for run in plain_runs(circuit, keep_overwriting=True):
        phase += run.phase
        yield from writer.lines(_with_parities_split(with_shared_conditions(_with_positive_cu(run))))
    if phase.as_phase():
        yield f"gphase({angle_text(phase.as_phase())});\n".encode()


def angle_text(angle: Angle) -> str:
    num, den = angle.half_turns.as_integer_ratio()
    if not 1 << 63 <= max(abs(num), den) < 1 << 1000:
        return str(angle).replace("*2^", "*2.0**")
    return f"{num}*pi/{den}" + (f"+{Angle(radians=angle.radians)}" if angle.radians else "")


def _with_positive_cu(run: Gates) -> Gates:
    """Readers disagree on the phase of `ctrl @ U`, so mcu is written as controls on cu, which has one itself."""
    if not run.histogram[g.MCU]:
        return run
    mask = run.ops["kind"] == g.MCU
    return run.spliced(mask, [Gates.of(_positive_cu(gate)) for gate in run.select(mask)])


def _positive_cu(gate: Gate) -> list[Gate]:
    *others, last, target = gate.qubits
    flip = [Gate(g.X, (~last,), condition=gate.condition)] if last < 0 else []
    return [*flip, replace(gate, qubits=(*others, wire_of(last), target)), *flip]


def _with_parities_split(run: Gates) -> Gates:
    """A gate that is its own inverse runs once for each true bit of a parity: few readers know `^`."""
    if not len(run.lists):
        return run
    where = np.flatnonzero((run.ops["condition"] != NONE) & _OWN_INVERSE[run.ops["kind"]])
    starts, which = np.unique(run.ops["condition"][where], return_inverse=True)
    firsts, counts, added = starts.astype(np.int64), np.ones(len(starts), dtype=np.int64), list[int]()
    for number, start in enumerate(starts.tolist()):
        condition = Condition.decoded(run.lists, start)
        if set(condition.joins[1:]) == {XOR}:
            firsts[number], counts[number] = len(run.lists) + len(added), len(condition.literals)
            added += [item for literal in condition.literals for item in (1, literal, AND)]
    if not added:
        return run
    sizes, conditions = np.ones(len(run), dtype=np.int64), run.ops["condition"].astype(np.int64)
    sizes[where], conditions[where] = counts[which], firsts[which]
    ops = take_records(run.ops, np.repeat(np.arange(len(run)), sizes))
    # A condition on one bit takes three places in the lists.
    ops["condition"] = np.repeat(conditions, sizes) + 3 * ranges(np.zeros_like(sizes), sizes)
    return replace(run, ops=ops, lists=np.concatenate([run.lists, np.array(added, dtype=np.int32)]))


class _Writer:
    def __init__(self, layout: Layout) -> None:
        registers = list(zip(identifiers(layout, _RESERVED), layout.qregs + layout.cregs, strict=True))
        self.declarations = [
            f"{'qubit' if place < len(layout.qregs) else 'bit'}[{register.size}] {name};\n"
            for place, (name, register) in enumerate(registers)
            if register.size
        ]
        self._qubits = layout.qubits
        self._wires = Texts.numbered([(f"{name}[", register.size) for name, register in registers], "],")
        self._lines = LineWriter(self._wires, layout.qubits)
        self._cregs: dict[range, str] = {}
        first = 0
        for name, register in registers[len(layout.qregs) :]:
            self._cregs[range(first, first + register.size)] = name
            first += register.size

    def lines(self, run: Gates) -> Iterator[bytes]:
        start = 0
        for index in np.flatnonzero(TURNED[run.ops["kind"]]).tolist() if run.histogram[TURNED].any() else []:
            yield self._plain_lines(run.slice(start, index)) + self._overwriting(run.gate(index)).encode()
            start = index + 1
        yield self._plain_lines(run.slice(start, len(run)))

    def _plain_lines(self, run: Gates) -> bytes:
        return self._lines.lines(run, *self._heads(run))

    def _overwriting(self, gate: Gate) -> str:
        """A measurement whose outcome replaces a bit that decides its basis: that is tested only once."""
        assert gate.clbit is not None
        qubit = self._wire(gate.qubits[0])
        measure = f"measure {qubit} -> {self._wire(self._qubits + gate.clbit)};"
        text = f"{{ h {qubit}; {measure} h {qubit}; }}"
        if gate.selector:
            text = f"{{ if ({' && '.join(self._tests(gate.selector, '({})'))}) {text} else {{ {measure} }} }}"
        return f"{self._if(gate.condition)}{text}\n" if gate.condition else text[2:-2] + "\n"

    def _heads(self, run: Gates) -> tuple[Texts, Array]:
        if not len(run.angles) and not len(run.lists):
            return _PLAIN_TEXTS, run.ops["kind"].astype(np.int32)
        angles, details = angle_texts(run, angle_text), run.ops["param"].copy()
        wide = np.flatnonzero(MULTI_CONTROLLED[run.ops["kind"]])
        positive, shapes = (run.lists >= 0).tobytes(), dict[tuple[bytes, int], int]()
        details[wide] = [
            shapes.setdefault((positive[start : start + size], param), len(shapes))
            for _, start, size, _, param, _ in take_records(run.ops, wide).tolist()
        ]
        listed = list(shapes)
        prefix = functools.cache(lambda at: "" if at == NONE else self._if(Condition.decoded(run.lists, at)))

        def word(code: int, detail: int, at: int) -> str:
            kind = g.CATALOGUE[code]
            states, param = listed[detail] if MULTI_CONTROLLED[code] else (b"", detail)
            name = _wide_name(kind, states) if states else _PLAIN_HEADS[code][:-1]
            arguments = f"({','.join(angles[param : param + kind.angles])})" if kind.angles else ""
            return f"{prefix(at)}{name}{arguments} "

        return numbered_heads(run, _PLAIN_HEADS, details, word)

    def _wire(self, wire: int) -> str:
        return (
            self._wires.pool[self._wires.starts[wire] : self._wires.starts[wire + 1] - 1].tobytes().decode()
        )

    def _if(self, condition: Condition) -> str:
        return "".join(f"if ({test}) " for test in self._tests(condition))

    def _tests(self, condition: Condition, bracket: str = "{}") -> list[str]:
        """Expressions that must all hold."""
        bits = sorted(condition.bits)
        whole = range(bits[0], bits[0] + len(bits))
        if len(bits) > 1 and not any(condition.joins) and whole in self._cregs and bits == list(whole):
            value = sum(1 << (literal - whole.start) for literal in condition.literals if literal >= 0)
            return [f"{self._cregs[whole]} == {Decimal(value)}"]
        return [bracket.format(self._clause(clause)) for clause in clauses(condition)]

    def _clause(self, clause: Condition) -> str:
        negation = "~" if len(clause.literals) > 1 else "!"
        texts = [negation * (each < 0) + self._wire(self._qubits + wire_of(each)) for each in clause.literals]
        text = texts[0]
        for previous, join, following in zip(clause.joins, clause.joins[1:], texts[1:], strict=False):
            text = f"({text})" if (previous, join) == (OR, XOR) else text
            text += f" {'^' if join == XOR else '|'} {following}"
        return text


def _wide_name(kind: g.GateKind, states: Sequence[int]) -> str:
    controls = states[: -2 if kind.code == g.MCU else -kind.targets]
    sizes = [(state, len(list(run))) for state, run in groupby(controls)]
    words = [("ctrl" if state else "negctrl") + (f"({size})" if size > 1 else "") for state, size in sizes]
    return " @ ".join([*words, "cu" if kind.code == g.MCU else kind.base])
