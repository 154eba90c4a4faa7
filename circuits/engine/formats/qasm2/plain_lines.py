"""The scanner's shortest way, for the lines of which long files are made, such as `cx q[12],q[7];`.

A name or an index is taken in one word of eight bytes, with no branch on its length. Any statement that is not just
so is left to `scan`. The zero bytes after the text are eight, and no word is read from beyond the first of them.
"""

import numpy as np

from circuits.engine.formats.qasm2.literals import FAILED
from circuits.engine.formats.qasm2.words import IS_WORD, skip_blank
from circuits.engine.formats.scanning.emit import Heads, Output, emit, fits, repeats_earlier
from circuits.engine.formats.scanning.symbol_table import Symbols, look_up
from circuits.engine.kernels.arrays import Array, signed, unsigned_index
from circuits.engine.kernels.bit_rows import lowest_bit
from circuits.engine.kernels.jit import inline, kernel
from circuits.engine.kernels.text import eight_bytes

_ONES, _TOPS, _ZEROS, _PAST_NINE = (np.uint64(0x0101010101010101 * byte) for byte in (1, 0x80, 0x30, 0x76))


@kernel
def scan_plain_lines(
    text: Array, position: int, heads: Heads, registers: Symbols, operands: Array, out: Output
) -> int:
    """Return where the last statement that it took ends."""
    while True:
        start = skip_blank(text, position)
        length, key = _short_name(text, start, ord(" "))
        head = look_up(heads.symbols, text, start, start + length, key)
        template = heads.templates[unsigned_index(head.first)]
        if (
            not head.length
            or head.size | template.angles | template.measures
            or not 1 <= template.qubits <= 3
        ):
            return position
        if not fits(template, out, 0) or (text[start] == ord("i") and text[start + 1] == ord("f")):
            return position
        at = start + length + 1
        for place in range(template.qubits):
            at, operands[place] = _short_operand(text, at, registers)
            separator = ord(";") if place == template.qubits - 1 else ord(",")
            if at == FAILED or text[np.uint64(at)] != separator or repeats_earlier(operands, place):
                return position
            at += 1
            if separator == ord(",") and text[np.uint64(at)] == ord(" "):
                at += 1
        emit(template, heads.pattern, operands, out)
        position = at


@inline
def _bytes_before(word: np.uint64, byte: int) -> int:
    """How many bytes of the word, from the lowest, come before the first such byte. 0 if there is none."""
    differences = word ^ _ONES * np.uint64(byte)
    equal = differences - _ONES & ~differences & _TOPS
    return lowest_bit(equal) >> 3 if equal else 0


@inline
def _short_name(text: Array, start: int, after: int) -> tuple[int, np.uint64]:
    """The length and the key of a name of up to seven bytes, which that byte follows. Or else a length of 0."""
    little, big = eight_bytes(text, start)
    if not IS_WORD[little & np.uint64(255)]:
        return 0, big
    length = _bytes_before(little, after)
    return length, big >> np.uint64(64 - 8 * length & 63)


@inline
def _short_operand(text: Array, start: int, registers: Symbols) -> tuple[int, int]:
    """name[index], with up to seven digits: where it ends and the wire, or FAILED."""
    length, key = _short_name(text, start, ord("["))
    if not length:
        return FAILED, 0
    register, at = look_up(registers, text, start, start + length, key), start + length + 1
    word = eight_bytes(text, at)[0]
    length = _bytes_before(word, ord("]"))
    digits = (word ^ _ZEROS) << np.uint64(64 - 8 * length & 63)
    index = _decimal(digits)
    if not length or (digits + _PAST_NINE | digits) & _TOPS or index >= register.size:
        return FAILED, 0
    return at + length + 1, register.first + index


@inline
def _decimal(digits: np.uint64) -> int:
    """Of eight digits, a byte each, with the most significant lowest. Neighbours are joined in pairs, three times."""
    digits = digits * np.uint64(10) + (digits >> np.uint64(8)) & np.uint64(0x00FF00FF00FF00FF)
    digits = digits * np.uint64(100) + (digits >> np.uint64(16)) & np.uint64(0x0000FFFF0000FFFF)
    return signed(digits * np.uint64(10_000) + (digits >> np.uint64(32)) & np.uint64(0xFFFFFFFF))
