"""The OpenQASM 2 reader (Cross, Bishop, Smolin and Gambetta 2017).

Each method reads a whole statement before it changes anything, so that a statement which runs past the
buffer can be parsed again from its start.
"""

import functools
import weakref
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from circuits.engine.formats.building.builder import Body, Builder
from circuits.engine.formats.building.predicates import SCRATCH_PREFIX
from circuits.engine.formats.losses import with_losses
from circuits.engine.formats.messages import plural
from circuits.engine.formats.qasm2 import dialects
from circuits.engine.formats.qasm2.classical import Classical, Comparison
from circuits.engine.formats.qasm2.definitions import BUILTINS, GLOBAL_PHASE, Builtin, Expander
from circuits.engine.formats.qasm2.expressions import evaluate, whole_number
from circuits.engine.formats.qasm2.gate_parser import KEYWORDS, GateTable
from circuits.engine.formats.qasm2.scan import QasmScanner
from circuits.engine.formats.qasm2.tokens import IncompleteError, Token, Tokens, included, spelled
from circuits.engine.formats.scanning.symbol_table import SymbolTable
from circuits.engine.ir import gates as g
from circuits.engine.ir.errors import CircuitError, ParseError
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.limits import MAX_WIRES
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.blocks import Keep
from circuits.engine.tree.circuit import Circuit, Layout, Register


def read_qasm2(chunks: Iterator[bytes], keep: Keep) -> Circuit:
    return _Reader(chunks, keep).read()


class _Operand(NamedTuple):
    token: Token
    wires: range
    whole: bool


class _Reader:
    def __init__(self, chunks: Iterator[bytes], keep: Keep) -> None:
        self._tokens = Tokens(chunks)
        self._gates = GateTable(self._tokens)
        self._expander = Expander(keep)
        self._scanner = QasmScanner(Builder(keep))
        self._registers: dict[str, dict[str, range]] = {"qreg": {}, "creg": {}}
        self._sizes = {"qreg": 0, "creg": 0}
        # In a cycle of references, the scanner's tables and the circuit would stay until a full collection.
        reader = weakref.proxy(self)
        self._classical = Classical(self._tokens, lambda: reader._operand("creg").wires)
        self._statements = 0
        self._respelled = False

    def read(self) -> Circuit:
        while self._next_statement():
            self._scanner.run(self._tokens)
        if not self._statements:
            raise self._tokens.error("the file holds no circuit", 0)
        assigned = self._classical.predicates.tests.keys()
        scratch = [wires for wires in self._classical.scratch if any(bit in wires for bit in assigned)]
        qregs = tuple(Register(name, len(wires)) for name, wires in self._registers["qreg"].items())
        cregs = tuple(
            Register(name, len(wires), wires in scratch) for name, wires in self._registers["creg"].items()
        )
        return Circuit(
            with_losses(self._expander.namer.noted(Layout(qregs, cregs)), self._expander.losses),
            self._scanner.finish().root(*self._sizes.values()),
        )

    def _next_statement(self) -> bool:
        tokens, start = self._tokens, self._tokens.position
        try:
            first = tokens.take()
            if first.kind == "end":
                return False
            self._statement(self._gates.resolved(first))
            self._statements += 1
        except IncompleteError:
            tokens.position = start
            tokens.refill()
        except ParseError:
            raise
        except CircuitError as error:
            raise tokens.error(str(error), first.start) from None
        return True

    def _statement(self, first: Token) -> None:
        if first.text == "OPENQASM":
            self._header(first)
        elif first.text == "include":
            self._include()
        elif first.text in self._registers:
            self._declare_register(first.text)
        elif first.text in ("gate", "opaque"):
            name = self._gates.declare(first)
            if name in BUILTINS or name.lower() in self._gates.respelled:
                self._scanner.forget_heads()
        elif first.text == "barrier":
            self._barrier()
        elif first.text == "if":
            test = self._classical.comparison()
            self._operation(first.start, self._gates.resolved(self._tokens.take()), test)
        elif first.text != ";":
            self._operation(first.start, first, None)

    def _header(self, keyword: Token) -> None:
        version = self._tokens.take_kind("number", "a version")
        if version.text not in ("2", "2.0"):
            raise self._tokens.error(
                f"this is OpenQASM {version.text[:9]}, and only versions 2 and 3 are read", version.start
            )
        self._tokens.expect(";")
        if self._statements:
            raise self._tokens.error("the OPENQASM line must come first, and only once", keyword.start)
        if dialects.QIBO_MARK in self._tokens.source(0, keyword.start):
            self._gates.disputed |= dialects.DISPUTED_FOR_QIBO

    def _include(self) -> None:
        name = self._tokens.take_kind("string", "a file name in quotes")
        if included(name) not in ("qelib1.inc", *dialects.QUANTINUUM_HEADERS):
            advice = "only qelib1.inc and hqslib1.inc are known, so paste the other file's text in its place"
            raise self._tokens.error(f"cannot include {name}: {advice}", name.start)
        self._tokens.expect(";")
        if included(name) in dialects.QUANTINUUM_HEADERS:
            self._gates.disputed |= dialects.DISPUTED_FOR_QUANTINUUM
            self._scanner.forget_heads()

    def _declare_register(self, kind: str) -> None:
        tokens = self._tokens
        name = tokens.take_kind("name", "the register's name")
        tokens.expect("[")
        size = whole_number(tokens, "the register's size")
        tokens.expect("]")
        tokens.expect(";")
        first = self._sizes[kind]
        if name.text in KEYWORDS or any(name.text in registers for registers in self._registers.values()):
            raise tokens.error(f"the name {name} is already taken", name.start)
        if first + size > MAX_WIRES:
            what = "qubits" if kind == "qreg" else "classical bits"
            raise tokens.error(f"a circuit can have at most {MAX_WIRES:,} {what}", name.start)
        self._sizes[kind] += size
        self._registers[kind][name.text] = range(first, first + size)
        self._scanner.qregs.forget_aliases()
        self._scanner.cregs.forget_aliases()
        self._names(kind).add(name.text.encode(), first, size)
        if is_scratch := kind == "creg" and name.text.lower().startswith(SCRATCH_PREFIX.lower()):
            self._classical.scratch.append(range(first, first + size))
        if self._respelled or is_scratch:
            self._scanner.forget_heads()

    def _names(self, kind: str) -> SymbolTable:
        return self._scanner.qregs if kind == "qreg" else self._scanner.cregs

    def _register(self, kind: str) -> tuple[Token, range]:
        what = "a quantum register" if kind == "qreg" else "a classical register"
        name = self._tokens.take_kind("name", what)
        known = spelled(name.text, *self._registers.values())
        if known != name.text and known in self._registers[kind]:
            wires, self._respelled = self._registers[kind][known], True
            self._names(kind).alias(name.text.encode(), wires.start, len(wires))
            name = name._replace(text=known)
        if name.text not in self._registers[kind]:
            declared = any(name.text in registers for registers in self._registers.values())
            cause = f"{name} is not {what}" if declared else f"the register {name} is not declared"
            raise self._tokens.error(cause, name.start)
        return name, self._registers[kind][name.text]

    def _operand(self, kind: str = "qreg") -> _Operand:
        name, wires = self._register(kind)
        if not self._tokens.accept("["):
            return _Operand(name, wires, whole=True)
        index = whole_number(self._tokens, "an index")
        self._tokens.expect("]")
        if index >= len(wires):
            size = plural(len(wires), "qubit" if kind == "qreg" else "bit")
            raise self._tokens.error(
                f"{name.text}[{index}] is out of range: {name.text} has {size}", name.start
            )
        return _Operand(name, wires[index : index + 1], whole=False)

    def _operands(self) -> list[_Operand]:
        operands = self._tokens.separated(self._operand)
        self._tokens.expect(";")
        return operands

    def _barrier(self) -> None:
        everything = self._tokens.accept(";")
        groups = [range(self._sizes["qreg"])] if everything else [each.wires for each in self._operands()]
        self._scanner.builder().barrier(groups)

    def _operation(self, start: int, name: Token, test: Comparison | None) -> None:
        tokens, cregs = self._tokens, self._registers["creg"]
        if name.kind != "name" or name.text in KEYWORDS - {"measure", "reset"}:
            raise tokens.error(f"expected a {'gate' if test else 'statement'} but found {name}", name.start)
        if tokens.peek().text in ("=", "[") and spelled(name.text, cregs) in cregs:
            tokens.position = name.start
            self._assign(test)
        elif name.text == "measure":
            self._measure(tokens.source(start, name.end), test)
        elif name.text == "reset":
            operand = self._operand()
            tokens.expect(";")
            self._apply(tokens.source(start, name.end), RESET, self._broadcast([operand]), test)
        else:
            self._gate(start, name, test)

    def _assign(self, test: Comparison | None) -> None:
        self._classical.assignment(test)

    def _gate(self, start: int, name: Token, test: Comparison | None) -> None:
        tokens, gate = self._tokens, self._gates.find(name)
        arguments = self._gates.arguments(gate)
        head, spelling = tokens.source(start, tokens.position), tokens.source(name.start, name.end)
        operands = [] if gate is GLOBAL_PHASE and tokens.accept(";") else self._operands()
        self._gates.check_fit(name, gate, len(arguments), len(operands))
        rows = self._broadcast(operands)
        self._check_distinct(name, operands)
        body = self._expander.expand(gate, evaluate(arguments))
        if gate is GLOBAL_PHASE:
            self._apply(head, body, rows[:1], test)
        elif isinstance(gate, Builtin) and not gate.convert:
            self._apply(head, body, rows, test, spelling if arguments and not test else None)
        else:
            self._apply(head, body, rows, test)
            if arguments and isinstance(body.content, Gates):
                expand = functools.partial(self._expander.expand, gate)
                self._scanner.generalise(spelling, gate, gate.angles, gate.qubits, expand)

    def _measure(self, head: bytes, test: Comparison | None) -> None:
        rows = self._measured()
        if not self._classical.scratch:
            self._apply(head, MEASURE, rows, test)
            return
        # What a scratch bit stands for depends on every measurement, so the scanner is left none of them.
        for qubit, bit in rows.tolist():
            self._scanner.builder().gate(Gate(g.MEASURE, (qubit,), (), bit, self._classical.condition(test)))
            self._classical.predicates.note_measured([bit])

    def _measured(self) -> Array:
        qubits = self._operand()
        self._tokens.expect("->")
        bits = self._operand("creg")
        self._tokens.expect(";")
        if len(qubits.wires) != len(bits.wires):
            cause = (
                f"cannot measure {plural(len(qubits.wires), 'qubit')} into {plural(len(bits.wires), 'bit')}"
            )
            raise self._tokens.error(cause, bits.token.start)
        return self._broadcast([qubits, bits])

    def _broadcast(self, operands: list[_Operand]) -> Array:
        """The wires of each gate that a statement stands for, a row a gate."""
        sizes = [len(operand.wires) for operand in operands if operand.whole] or [1]
        rows = np.empty((sizes[0], len(operands)), dtype=np.int32)
        for place, operand in enumerate(operands):
            if operand.whole and len(operand.wires) != sizes[0]:
                cause = (
                    f"registers of different sizes, {sizes[0]} and {len(operand.wires)}, are used together"
                )
                raise self._tokens.error(cause, operand.token.start)
            rows[:, place] = np.arange(operand.wires.start, operand.wires.stop, dtype=np.int32)
        return rows

    def _check_distinct(self, name: Token, operands: list[_Operand]) -> None:
        reached = 0
        for operand in sorted(operands, key=lambda operand: operand.wires.start):
            if operand.wires and operand.wires.start < reached:
                first = self._registers["qreg"][operand.token.text].start
                qubit = f"{operand.token.text}[{operand.wires.start - first}]"
                raise self._tokens.error(
                    f"the gate {name} is given the qubit {qubit} twice", operand.token.start
                )
            reached = max(reached, operand.wires.stop)

    def _apply(
        self,
        head: bytes,
        body: Body,
        rows: Array,
        test: Comparison | None,
        literal: bytes | None = None,
    ) -> None:
        condition = self._classical.condition(test)
        varies = test and any(test.bits.start in register for register in self._classical.scratch)
        if isinstance(gates := body.content, Gates) and rows.shape[1] and not varies:
            self._scanner.apply(head, gates.conditioned(condition) if condition else gates, rows, literal)
        else:
            for row in rows:
                self._scanner.builder().apply(body, row, (), condition)


# As in any template, the wires are places among the statement's operands.
MEASURE = Body(Gates.of([Gate(g.MEASURE, (0,), clbit=1)]), 1, 2)
RESET = Body.of([Gate(g.RESET, (0,))], 1)
