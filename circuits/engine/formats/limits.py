"""Limits on files, beyond the engine's own. docs/reference/formats.md lists them all."""

import os

from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.limits import MAX_DEFINITION_DEPTH

MAX_UNROLLED = 5_000_000
"""Turns of OpenQASM 3 loops that differ from turn to turn, so that each has to be worked out."""

MAX_MATRIX_QUBITS = 8
"""For a gate given only by its matrix, whose synthesis takes about 4^n gates."""

MAX_IN_MEMORY_GATES = 20_000_000
"""For a circuit that is turned into the objects of Qiskit, Cirq or pytket."""

MAX_FLAT_QASM3 = 1 << 28
"""Operations, some 5 GB of text, past which OpenQASM 3 keeps the tree unless it is asked not to."""

MAX_QUIRK_BYTES = 32 << 20
MAX_QUIRK_WIRES = 1024

DEFAULTS = {
    "UPLOAD_MB": 1 << 16,
    "UNPACKED_MB": 1 << 18,
    "READER_MB": 4096,
    "READER_SECONDS": 300,
    "HOURS": 1000,
    "REQUEST_MB": 600,
}


def adjustable(name: str) -> int:
    """A limit that the environment variable PANDORA_MAX_<name> can change."""
    text = os.environ.get(f"PANDORA_MAX_{name}", "").strip() or str(DEFAULTS[name])
    if not text.isdecimal() or not int(text):
        raise CircuitError(f"PANDORA_MAX_{name} must be a whole number above 0, not {text!r}")
    return int(text)


def check_fits_in_memory(operations: int, library: str) -> None:
    if operations > MAX_IN_MEMORY_GATES:
        raise CircuitError(
            f"a {library} circuit is held in memory, so it can have at most {MAX_IN_MEMORY_GATES:,} gates"
        )


def check_depth(depth: int, what: str) -> None:
    if depth > MAX_DEFINITION_DEPTH:
        raise CircuitError(f"{what} are nested over {MAX_DEFINITION_DEPTH} deep")


def too_large(what: str, name: str) -> CircuitError:
    return CircuitError(f"{what} is over the limit of {adjustable(name):,} MB (PANDORA_MAX_{name})")
