"""OpenQASM 2: `reader`, `writer`, and `ranges` for reading a large file in parallel.

OpenQASM 3 shares its tokens, its fast path and much of its writer.
"""

from circuits.engine.formats.format import Format
from circuits.engine.ir import gates as g
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED

QASM2 = Format(
    "qasm2",
    "OpenQASM 2",
    opening=rb"openqasm\s",
    # It needs no header, so it is what remains.
    resembles=lambda text: True,
    reader=f"{__name__}.reader:read_qasm2",
    writer=f"{__name__}.writer:write_qasm2",
    extension=".qasm",
    bytes_a_wire=56,
    # A wide Toffoli is defined where it is first used.
    splits=lambda counts: not any(MULTI_CONTROLLED[g.BY_NAME[name].code] for name in counts.kinds),
)
