"""Following an input."""

import operator
from collections.abc import Mapping
from typing import Any

from circuits.engine.formats.messages import quoted
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kinds.run import Run
from pandora_web.api.circuit import CircuitLike, engine_circuit
from pandora_web.api.results import request_of
from pandora_web.foresight import perform
from pandora_web.notebooks.reports import RunReport


def run(
    circuit: CircuitLike,
    set: Mapping[str, int] | None = None,
    *,
    stop: int | None = None,
    seed: int = 0,
    big_endian: bool = False,
) -> dict[str, Any]:
    """What `pandora run --json` prints: the `registers` that the circuit makes of those in `set`, such as {"a": 3}.

    Registers that are not set start in 0. A register's first qubit is its least significant bit, unless `big_endian`.
    `stop` reads the registers after so many operations. `seed` draws the outcomes of random measurements.

    The `outcome` is "followed", "broken" where an ancilla is released without being 0, "superposed" where some
    registers hold no number, or "lost" where a superposition grows too large. The `cause` then says where.
    """
    if not isinstance(set, Mapping | None):
        raise CircuitError('set must be a dictionary of registers and numbers, such as {"a": 3}')
    settings = [_setting(name, number) for name, number in (set or {}).items()]
    request = request_of(Run, locals() | {"set": settings})
    return RunReport(perform(request, [engine_circuit(circuit)]).report)


def _setting(name: object, number: Any) -> str:
    name = str(getattr(name, "name", name))
    if not hasattr(number, "__index__") or number < 0:
        raise CircuitError(f"{quoted(name)} takes a whole number from 0 up")
    return f"{name}={operator.index(number):#x}"
