"""The compiled fast path: statements of the form `head operand, operand;` with a head that is already known.

It reads untrusted bytes. The text ends in zero bytes, at which every loop stops; indices are checked
against their registers; and a statement counts only once it has been read whole. At anything else the
kernel returns, and the parser takes that one statement.
"""

import re
from collections.abc import Callable, Hashable
from typing import NamedTuple

import numpy as np

from circuits.engine.formats.building.builder import Body, Builder
from circuits.engine.formats.qasm2.expressions import Value
from circuits.engine.formats.qasm2.formulas import (
    FORMULA,
    MAX_TERMS,
    TERM,
    fill_angles,
    new_inputs,
    read_arguments,
)
from circuits.engine.formats.qasm2.literals import FAILED, SCRATCH_BYTES, read_angles, skip_spaces
from circuits.engine.formats.qasm2.plain_lines import scan_plain_lines
from circuits.engine.formats.qasm2.tokens import Tokens
from circuits.engine.formats.qasm2.tracing import Formula, formula_of
from circuits.engine.formats.qasm2.words import (
    IS_WORD,
    read_operand,
    read_qubits,
    read_word,
    skip_blank,
    skip_comments,
)
from circuits.engine.formats.scanning.emit import MAX_OPERANDS, Heads, Output, emit, fits
from circuits.engine.formats.scanning.scanner import Scanner
from circuits.engine.formats.scanning.symbol_table import Symbols, SymbolTable, key_of, look_up
from circuits.engine.ir import gates as g
from circuits.engine.ir.conditions import AND
from circuits.engine.ir.records import NONE, put
from circuits.engine.kernels.arrays import Array
from circuits.engine.kernels.jit import inline, kernel

_IF, _MEASURE = (np.uint64(int.from_bytes(word)) for word in (b"if", b"measure"))
_FORMULAS, _TERMS = 1 << 12, 16 * MAX_TERMS

_FIRST_WORD = re.compile(rb"(?:\s++|//[^\n]*+)*+(\w++)[^;]*+;([^\0]{4})?")
_DECLARING = {b"qreg", b"creg", b"qubit", b"bit", b"gate", b"include"}
_MOST_WORDS = 64


class QasmTables(NamedTuple):
    qregs: Symbols
    cregs: Symbols
    scratch: Array
    """Room for the digits of one number."""
    literals: Array
    """Room for the tests of single bits before one statement. In OpenQASM 2 there is none."""
    formulas: Array
    """A head's `size` is the number of its formula. Number 0 is empty: a built-in gate's angles are its arguments."""
    terms: Array
    inputs: Array


class QasmScanner(Scanner):
    def __init__(self, builder: Builder, bit_tests: int = 0) -> None:
        self.qregs, self.cregs = SymbolTable(), SymbolTable()
        self._scratch = np.zeros(SCRATCH_BYTES, dtype=np.uint8)
        self._literals = np.zeros(bit_tests, dtype=np.int32)
        self._formulas, self._terms = np.zeros(_FORMULAS, dtype=FORMULA), np.empty(_TERMS, dtype=TERM)
        self._inputs = new_inputs()
        self._seen: set[Hashable] = set()
        self._traced: dict[Hashable, Formula | None] = {}
        self._plain_so_far, self._left_to_the_parser = True, set[bytes]()
        super().__init__(builder)

    def forget_heads(self, list_room: int = 0) -> None:
        super().forget_heads(list_room)
        self._heads.add(b"barrier", self._add_template((0, 1, g.WIDE, 0, MAX_OPERANDS, 0)), 0)
        self._formula_count, self._term_count = 1, 0

    def generalise(
        self,
        name: bytes,
        gate: Hashable,
        angles: int,
        qubits: int,
        expand: Callable[[tuple[Value, ...]], Body],
    ) -> None:
        """Learn a small gate with any angles, if it can be traced. One that is called only once is not worth it."""
        if gate in self._seen and not self.knows(name):
            if gate not in self._traced:
                self._traced[gate] = formula_of(angles, expand)
            if formula := self._traced[gate]:
                self._learn_formula(name, formula, angles, qubits)
        self._seen.add(gate)

    def _learn_formula(self, name: bytes, formula: Formula, angles: int, qubits: int) -> None:
        gates, terms, zeros = formula
        if self._formula_count == _FORMULAS or self._term_count + len(terms) > _TERMS:
            self.forget_heads()
        self._make_room(gates, 0, 0)
        record = self._term_count, len(terms), int(self._used.angles), len(gates.angles), zeros
        number = self._learn(gates, qubits, gates.listed_qubits())
        self._templates["angles"][number] = angles
        self._terms[self._term_count : self._term_count + len(terms)] = terms
        self._formulas[self._formula_count] = record
        self._heads.add(name, number, self._formula_count)
        self._formula_count, self._term_count = self._formula_count + 1, self._term_count + len(terms)

    def run(self, tokens: Tokens) -> None:
        """Take statements until one needs the parser."""
        own = QasmTables(
            self.qregs.arrays,
            self.cregs.arrays,
            self._scratch,
            self._literals,
            self._formulas,
            self._terms,
            self._inputs,
        )
        if self._plain_so_far:
            self.scan(_scan_plain, tokens, own)
            self._plain_so_far = not self._recurs(tokens)
        if not self._plain_so_far:
            self.scan(scan_qasm, tokens, own)

    def _recurs(self, tokens: Tokens) -> bool:
        """Whether the parser has had a statement like the next one.

        Until then `scan_qasm` could do no more than the scanner of plain lines, and it takes far longer to compile.
        """
        statement = _FIRST_WORD.match(tokens.text.data, tokens.position)
        if not statement or statement[1] in _DECLARING:
            return False
        seen = statement[1] in self._left_to_the_parser
        # At the very end of the buffer the parser asks for more text, and the same statement comes again.
        if statement[2]:
            self._left_to_the_parser.add(statement[1])
        return seen or len(self._left_to_the_parser) > _MOST_WORDS


def _scan_plain(
    text: Array, position: int, heads: Heads, operands: Array, out: Output, own: QasmTables
) -> tuple[int, bool]:
    position = scan_plain_lines(text, position, heads, own.qregs, operands, out)
    return position, bool(out.filled["ops"][0] == len(out.ops))


@inline
def _skip_brackets(text: Array, at: int) -> int:
    """Past the bracketed text that starts here, on one line, if there is any."""
    end, depth = skip_spaces(text, at), 0
    while text[end] == ord("(") or (depth and text[end] >= ord(" ") and text[end] != ord(";")):
        depth += int(text[end] == ord("(")) - int(text[end] == ord(")"))
        end += 1
        if depth == 0:
            return end
    return at


@inline
def _skip_prefixed(text: Array, at: int, word: np.uint64) -> tuple[int, int]:
    """From the end of a head's first word to the end of the head, as in `if (c == 2) { ctrl(2) @ rz(pi)`.

    Also the number of braces that it opens.
    """
    braces = 0
    while True:
        at = _skip_brackets(text, at)
        following = skip_spaces(text, at)
        if text[following] == ord("@"):
            following = skip_spaces(text, following + 1)
        elif word != _IF:
            return at, braces
        elif text[following] == ord("{"):
            following, braces = skip_blank(text, following + 1), braces + 1
        at, word = read_word(text, following)


@kernel
def _read_bit_tests(text: Array, start: int, cregs: Symbols, literals: Array) -> tuple[int, int, int]:
    """Prefixes such as `if (c[7])`, `if (!flag) {` and `if (c[7] == 0)`, of which no two need be alike.

    Return where they end, their number, and the number of braces that they open.
    """
    count = braces = 0
    while count < len(literals) and text[start] == ord("i") and text[start + 1] == ord("f"):
        at = skip_spaces(text, start + 2)
        if text[at] != ord("("):
            break
        negative = text[at + 1] == ord("!")
        at, bit = read_operand(text, at + 1 + negative, cregs)
        if at != FAILED and not negative and text[at] == ord("=") and text[at + 1] == ord("="):
            at = skip_spaces(text, at + 2)
            negative, at = text[at] == ord("0"), at + 1 if ord("0") <= text[at] <= ord("1") else FAILED
        if at == FAILED or text[at] != ord(")"):
            break
        literals[count], count, start = ~bit if negative else bit, count + 1, skip_blank(text, at + 1)
        if text[start] == ord("{"):
            start, braces = skip_blank(text, start + 1), braces + 1
    return start, count, braces


@kernel
def _end_of_if(text: Array, at: int, braces: int) -> int:
    """From a semicolon to the last closing brace. FAILED if the block goes on, or an `else` may follow."""
    for _ in range(braces):
        at = skip_blank(text, at + 1)
        if text[at] != ord("}"):
            return FAILED
    following = text[skip_comments(text, at + 1)]
    return FAILED if following | 32 == ord("e") or not IS_WORD[following] else at


@inline
def _condition_last(size: int, literals: Array, count: int, out: Output) -> None:
    ops, lists, used = out.ops, out.lists, out.filled[0]
    for index in range(used.ops - size, used.ops):
        ops[index].condition = NONE if ops[index].kind == g.BARRIER else used.lists
    lists[used.lists] = count
    for place in range(count):
        lists[used.lists + 1 + place], lists[used.lists + 1 + count + place] = literals[place], AND
    used.lists += 1 + 2 * count


@inline
def _shift_angles(size: int, rows: int, out: Output) -> None:
    ops, used = out.ops, out.filled[0]
    for index in range(used.ops - size, used.ops):
        if ops[index].param != NONE:
            ops[index].param += rows


@kernel
def _read_assignment(
    text: Array, at: int, qregs: Symbols, cregs: Symbols, operands: Array
) -> tuple[int, int]:
    """`bit = measure qubit`: where its equals sign and its semicolon stand, or FAILED."""
    equals, operands[1] = read_operand(text, at, cregs)
    if equals == FAILED or text[equals] != ord("="):
        return FAILED, FAILED
    start = skip_blank(text, equals + 1)
    at, word = read_word(text, start)
    if word != _MEASURE or at - start != len("measure"):
        return FAILED, FAILED
    at, operands[0] = read_operand(text, at, qregs)
    return (equals, at) if at != FAILED and text[at] == ord(";") else (FAILED, FAILED)


@inline
def _emit_barrier(operands: Array, count: int, out: Output) -> None:
    ops, lists, used = out.ops, out.lists, out.filled[0]
    put(ops[used.ops], g.BARRIER, used.lists, count, NONE, NONE, NONE)
    for place in range(count):
        lists[used.lists + place] = operands[place]
    used.ops, used.lists = used.ops + 1, used.lists + count


@kernel
def scan_qasm(
    text: Array, position: int, heads: Heads, operands: Array, out: Output, own: QasmTables
) -> tuple[int, bool]:
    qregs, cregs, scratch, literals, formulas, terms, inputs = own
    ops, angles, used = out.ops, out.angles, out.filled[0]
    while True:
        position = scan_plain_lines(text, position, heads, qregs, operands, out)
        position = start = skip_comments(text, position)
        name_end, name_key = read_word(text, start)
        tests = braces = end = 0
        if name_key == _IF:
            start, tests, braces = _read_bit_tests(text, start, cregs, literals)
            name_end, name_key = read_word(text, start)
        at, key = name_end, name_key
        following = text[skip_spaces(text, at)]
        assigns = following == ord("[") or following == ord("=")
        if following == ord("(") or following == ord("@"):
            at, opened = _skip_prefixed(text, at, name_key)
            key, braces = key_of(text, start, at), braces + opened
        elif assigns:
            # Its head is its equals sign.
            start, end = _read_assignment(text, start, qregs, cregs, operands)
            if start == FAILED:
                return position, False
            at, key, name_end = start + 1, np.uint64(ord("=")), start
        head = look_up(heads.symbols, text, start, at, key)
        literal = head.length == 0
        if literal:
            head = look_up(heads.symbols, text, start, name_end, name_key)
        template = heads.templates[head.first]
        if head.length == 0 or literal != (template.angles > 0):
            return position, False
        if tests and (name_key == _IF or template.measures):
            return position, False
        formula = formulas[head.size]
        rows = formula.rows if head.size else template.angles
        if not fits(template, out, 3 * tests) or used.angles + rows > len(angles):
            return position, True
        if head.size:
            read = at == read_arguments(text, skip_spaces(text, name_end), inputs, template.angles)
            if not (read and fill_angles(formula, terms, inputs, angles, used.angles)):
                return position, False
        elif literal and at != read_angles(
            text, skip_spaces(text, name_end), angles, used.angles, rows, scratch
        ):
            return position, False

        at, count = (end, 1) if assigns else read_qubits(text, at, qregs, operands)
        if at != FAILED and template.measures and not assigns:
            arrow = text[at] == ord("-") and text[at + 1] == ord(">")
            at, operands[1] = read_operand(text, at + 2, cregs) if arrow else (FAILED, 0)
        if at == FAILED or text[at] != ord(";") or (count != template.qubits and template.qubits != g.WIDE):
            return position, False
        if tests or name_key == _IF:
            at = _end_of_if(text, at, braces)
            if at == FAILED:
                return position, False

        if template.qubits == g.WIDE:
            _emit_barrier(operands, count, out)
        else:
            emit(template, heads.pattern, operands, out)
        if head.size:
            _shift_angles(template.size, used.angles - formula.first_row, out)
        elif literal:
            ops[used.ops - 1].param = used.angles
        used.angles += rows
        if tests:
            _condition_last(template.size, literals, tests, out)
            template.uses -= 1  # A branch's phase cannot be observed.
        position = at + 1
