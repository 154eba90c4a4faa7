"""OpenQASM 3 (Cross et al. 2022): the `reader` and `writer` of the part that describes a circuit."""

import re

from circuits.engine.formats.format import Format
from circuits.engine.formats.limits import MAX_FLAT_QASM3

_COMMENT = re.compile(rb"//[^\n]*+|/\*.*?(?:\*/|\Z)", re.DOTALL)
_ONLY_IN_QASM3 = re.compile(
    rb"""stdgates\.inc | \s\$\d | =\s*measure\s | gate\s+\w+\s*\([^)]{0,200}[\x80-\xff]
    | (?:^|;)[ \t]*+(?:(?:qubit|bit|const|input|u?int|float|angle|for|def)[ \t\[]
      | (?:ctrl|negctrl|inv|pow)\b[^;]{0,40}@)""",
    re.MULTILINE | re.VERBOSE | re.IGNORECASE,
)


def _has_its_own_syntax(text: bytes) -> bool:
    code = _COMMENT.sub(b"", text[: 1 << 16] if b"qreg" in text[: 1 << 16] else text)
    return bool(_ONLY_IN_QASM3.search(code))


QASM3 = Format(
    "qasm3",
    "OpenQASM 3",
    opening=rb"openqasm\s+3",
    resembles=_has_its_own_syntax,
    reader=f"{__name__}.reader:read_qasm3",
    binds=True,
    writer=f"{__name__}.writer:write_qasm3",
    tree_writer=f"{__name__}.tree_writer:write_qasm3_tree",
    flat_up_to=MAX_FLAT_QASM3,
    extension=".qasm3",
    bytes_a_wire=56,
    splits=lambda counts: True,
)
