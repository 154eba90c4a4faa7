"""The stored form of a block, as docs/reference/stored-formats.md specifies it.

The content is a JSON header and then columns of integers, each split into byte planes, which compress
far better than records do. The key is the SHA-256 of that content; the payload is its zstd frame.
"""

import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import zstandard

from circuits.engine.ir.angle_table import ANGLE, AngleTable
from circuits.engine.ir.angles import Angle
from circuits.engine.ir.conditions import Condition
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import GATE, NONE, put
from circuits.engine.ir.wires import wire_map
from circuits.engine.kernels.arrays import Array, signed
from circuits.engine.kernels.jit import inline, kernel

FORMAT_VERSION = 1

# Short matches between random wire numbers cost more time, and more bits, than the bytes that they replace.
_COMPRESSION = zstandard.ZstdCompressionParameters.from_level(
    1, min_match=7, hash_log=12, write_content_size=True
)

_DECOMPRESSED_IN_PLACE = range(1 << 22, 1 << 28)

_COLUMNS = 5  # a, b, c, param and condition: the 32-bit words of a gate record after the one with its kind.


class DamagedBlockError(CircuitError):
    """Stored bytes are not what was written."""


@dataclass(frozen=True)
class Encoded:
    """A block's canonical content, in sections with different statistics."""

    sections: Sequence[bytes | Array]

    @property
    def key(self) -> bytes:
        digest = hashlib.sha256()
        for section in self.sections:
            digest.update(memoryview(section))  # type: ignore[arg-type]
        return digest.digest()

    def payload(self) -> bytes:
        compressor = zstandard.ZstdCompressor(compression_params=_COMPRESSION)
        stream = compressor.compressobj(size=sum(map(len, self.sections)))
        parts = []
        for section in self.sections:
            parts.append(stream.compress(memoryview(section)))  # type: ignore[arg-type]
            if len(section) > 1024:
                # A new zstd block gives the next plane an entropy table of its own.
                parts.append(stream.flush(zstandard.COMPRESSOBJ_FLUSH_BLOCK))
        return b"".join([*parts, stream.flush()])


def decompress(payload: bytes) -> bytes:
    try:
        # Pieces that are joined take twice the memory. But a damaged frame may state any size, or none.
        if content_size(payload) in _DECOMPRESSED_IN_PLACE:
            return zstandard.ZstdDecompressor().decompress(payload)
        return zstandard.ZstdDecompressor().decompressobj().decompress(payload)
    except zstandard.ZstdError as error:
        raise DamagedBlockError("a stored block cannot be decompressed") from error


def content_size(payload: bytes) -> int:
    try:
        return zstandard.frame_content_size(payload)
    except zstandard.ZstdError as error:
        raise DamagedBlockError("a stored block cannot be decompressed") from error


def encode_gates(gates: Gates, qubits: int, clbits: int) -> Encoded:
    widths, planes = _split_columns(gates.ops)
    header = _header(
        qubits=qubits,
        clbits=clbits,
        gates=len(gates),
        widths=widths,
        lists=len(gates.lists),
        angles=len(gates.angles),
        big=[_fraction_text(fraction) for fraction in gates.angles.big],
        phase=[_fraction_text(gates.phase.half_turns), (gates.phase.radians + 0.0).hex()],
    )
    return Encoded([header, *planes, _planes(gates.lists), _planes(gates.angles.rows)])


def decode_gates(content: bytes) -> Gates:
    reader = _Reader(content)
    header, size = reader.header, reader.header["gates"]
    widths = np.array(header["widths"], dtype=np.int64)
    ops = np.empty(size, dtype=GATE)
    _join_columns(reader.take(size * (1 + sum(header["widths"]))), widths, ops)
    lists = reader.planes(header["lists"], np.dtype(np.int32))
    angles = AngleTable(reader.planes(header["angles"], ANGLE), tuple(map(_fraction, header["big"])))
    return Gates(ops, angles, lists, Angle(_fraction(header["phase"][0]), float.fromhex(header["phase"][1])))


class CallRecord(NamedTuple):
    child: bytes
    qubits: Array
    clbits: Array
    condition: Condition | None
    repeat: int
    inverse: bool


def encode_calls(calls: Sequence[CallRecord], qubits: int, clbits: int) -> Encoded:
    children = {key: number for number, key in enumerate(dict.fromkeys(call.child for call in calls))}
    rows, lists = [], []
    for call in calls:
        condition = wire_map(call.condition.encoded() if call.condition else [])
        rows.append(
            (
                children[call.child],
                call.repeat,
                call.inverse,
                len(call.qubits),
                len(call.clbits),
                len(condition),
            )
        )
        lists += [call.qubits, call.clbits, condition]
    # Maps are mostly runs of consecutive wires, which differences turn into runs of ones.
    wires = np.concatenate([wire_map([0]), *lists], dtype=np.int32)
    steps = wires[1:] - wires[:-1]
    header = _header(qubits=qubits, clbits=clbits, calls=len(calls), children=len(children), lists=len(steps))
    return Encoded(
        [header, b"".join(children), _planes(np.array(rows, dtype=np.int64).T.ravel()), _planes(steps)]
    )


def decode_calls(content: bytes) -> list[CallRecord]:
    return calls_of(*call_columns(content))


def call_columns(content: bytes) -> tuple[list[bytes], Array, Array]:
    """A composite's children, a row for each of the six numbers of its calls, and its lists."""
    reader = _Reader(content)
    children = [reader.take(32).tobytes() for _ in range(reader.header["children"])]
    rows = reader.planes(6 * reader.header["calls"], np.dtype(np.int64)).reshape(6, -1)
    steps = reader.take(4 * reader.header["lists"]).reshape(4, reader.header["lists"])
    lists = np.empty(steps.shape[1], dtype=np.int32)
    _add_up_steps(steps, lists)
    return children, rows, lists


def calls_of(children: Sequence[bytes], rows: Array, lists: Array) -> list[CallRecord]:
    calls, at = [], 0
    for child, repeat, inverse, qubits, clbits, condition_size in rows.T.tolist():
        bits, end = at + qubits, at + qubits + clbits
        condition = Condition.decoded(lists, end) if condition_size else None
        calls.append(
            CallRecord(children[child], lists[at:bits], lists[bits:end], condition, repeat, bool(inverse))
        )
        at = end + condition_size
    return calls


def _header(**values: Any) -> bytes:
    return (
        json.dumps({"format": FORMAT_VERSION, **values}, separators=(",", ":"), sort_keys=True).encode()
        + b"\n"
    )


def _fraction_text(fraction: Fraction) -> str:
    return f"{fraction.numerator:x}/{fraction.denominator:x}"


def _fraction(text: str) -> Fraction:
    num, den = text.split("/")
    return Fraction(int(num, 16), int(den, 16))


def _planes(values: Array) -> Array:
    """The first byte of every element, then the second byte of every element, and so on."""
    return values.view(np.uint8).reshape(len(values), values.itemsize).T.flatten()


class _Reader:
    def __init__(self, content: bytes) -> None:
        self._at = content.index(b"\n") + 1
        self._bytes = np.frombuffer(content, dtype=np.uint8)
        self.header = json.loads(content[: self._at])
        if self.header["format"] > FORMAT_VERSION:
            raise CircuitError(
                f"a block has format {self.header['format']}, from a later release of Pandora Web"
            )

    def take(self, size: int) -> Array:
        self._at += size
        return self._bytes[self._at - size : self._at]

    def planes(self, count: int, dtype: np.dtype[Any]) -> Array:
        planes = self.take(count * dtype.itemsize).reshape(dtype.itemsize, count)
        if count < 1024:
            return planes.T.flatten().view(dtype)
        # NumPy transposes long planes several times as fast one at a time.
        values = np.empty((count, dtype.itemsize), dtype=np.uint8)
        for place, plane in enumerate(planes):
            values[:, place] = plane
        return values.ravel().view(dtype)


def _split_columns(ops: Array) -> tuple[list[int], list[Array]]:
    """How many bytes each column needs, and the kinds followed by the columns' planes."""
    layers = [np.empty((_COLUMNS + 1, len(ops)), dtype=np.uint8)]
    widths = [(int(bits).bit_length() + 7) // 8 for bits in _byte_of_each(ops, 0, layers[0])]
    for byte in range(1, max(widths)):
        layers.append(np.empty_like(layers[0]))
        _byte_of_each(ops, 8 * byte, layers[byte])
    planes = [layers[byte][column] for column, width in enumerate(widths, 1) for byte in range(width)]
    return widths, [layers[0][0], *planes]


@kernel
def _byte_of_each(ops: Array, shift: int, planes: Array) -> tuple[int, int, int, int, int]:
    """Write the kinds and one byte of every column, and return the bits that each column uses.

    Values are stored plus one, so an unused column uses none. Whole records are read at once, which is
    ten times as fast as a column at a time.
    """
    in_a = in_b = in_c = in_param = in_condition = 0
    for index in range(len(ops)):
        op = ops[index]
        a, b, c, param, condition = op.a + 1, op.b + 1, op.c + 1, op.param + 1, op.condition + 1
        planes[0, index] = op.kind
        planes[1, index] = a >> shift & 255
        planes[2, index] = b >> shift & 255
        planes[3, index] = c >> shift & 255
        planes[4, index] = param >> shift & 255
        planes[5, index] = condition >> shift & 255
        in_a, in_b, in_c = in_a | a, in_b | b, in_c | c
        in_param, in_condition = in_param | param, in_condition | condition
    return in_a, in_b, in_c, in_param, in_condition


@kernel
def _add_up_steps(planes: Array, lists: Array) -> None:
    """Two loops, since the first can then work on many values at once."""
    for index in range(len(lists)):
        low = np.int32(planes[0, index]) | np.int32(planes[1, index]) << 8
        lists[index] = np.int32(low | np.int32(planes[2, index]) << 16 | np.int32(planes[3, index]) << 24)
    total = np.int32(0)
    for index in range(len(lists)):
        lists[index] = total = np.int32(total + lists[index])


@kernel
def _join_columns(planes: Array, widths: Array, ops: Array) -> None:
    """Whole records are written at once, a byte of each column at a time. The kinds are the first plane."""
    for byte in range(max(1, widths[0], widths[1], widths[2], widths[3], widths[4])):
        a, b = _plane(widths, 0, byte, len(ops)), _plane(widths, 1, byte, len(ops))
        c, param = _plane(widths, 2, byte, len(ops)), _plane(widths, 3, byte, len(ops))
        condition = _plane(widths, 4, byte, len(ops))
        for index in range(len(ops)):
            op = ops[index]
            if not byte:
                put(op, planes[index], NONE, NONE, NONE, NONE, NONE)
            op.a += _part(planes, a, index)
            op.b += _part(planes, b, index)
            op.c += _part(planes, c, index)
            op.param += _part(planes, param, index)
            op.condition += _part(planes, condition, index)


@inline
def _plane(widths: Array, column: int, byte: int, size: int) -> tuple[int, int]:
    """Where a byte of a column starts, and its weight. One that the column lacks has no weight."""
    number = 1 + byte
    for earlier in range(column):
        number += widths[earlier]
    return (number * size, 1 << 8 * byte) if byte < widths[column] else (0, 0)


@inline
def _part(planes: Array, plane: tuple[int, int], index: int) -> int:
    return signed(planes[np.uint64(plane[0] + index)]) * plane[1]
