"""Compiling, or loading from the cache, every kernel that a job can need, before anyone asks for one."""

import contextlib
import io
from collections.abc import Callable, Sequence
from functools import partial

from circuits.engine.equivalence.warm_up import warm_up_checks
from circuits.engine.estimate.counting.tree import count_circuit
from circuits.engine.explore.density import Sketch, sketch_of
from circuits.engine.formats.reading import read_circuit
from circuits.engine.formats.registry import FORMATS, TREES
from circuits.engine.ir import gates as g
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate import Gate
from circuits.engine.partition.warm_up import warm_up_reading
from circuits.engine.rewrite.copy_rows import warm_up_rows
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.blocks import Block, Composite
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.codec import decode_calls
from circuits.engine.tree.scratch import Scratch
from circuits.engine.tree.touching import neighbour
from circuits.jobs.first_run import compiling_ahead
from circuits.jobs.kind import JobKind
from circuits.jobs.kinds import KINDS

_PLAIN = b"qreg q[5]; h q; t q[0]; cx q[0],q[1]; ccx q[0],q[1],q[2]; s q[1]; x q[2]; tdg q[0];"
_RICH = b"""
    gate pair(x) a, b { cu3(x, 0, pi/3) a, b; swap a, b; } gate both a, b { pair(0.1) a, b; pair(0.2) b, a; }
    qreg q[5]; creg c[1]; rz(0.5) q[0]; rz(0.25) q[0]; both q[0],q[1]; c3x q[0],q[1],q[2],q[3]; barrier q;
    rccx q[0],q[1],q[2]; ccx q[0],q[1],q[4]; ccx q[0],q[2],q[4];
    measure q[0] -> c[0]; if(c==1) rz(0.1) q[1]; reset q[0];"""
_OTHER_SCANNERS = [b".v a\nBEGIN\nH a\nEND", b'Inputs: 0:Qbit\nQGate["H"](0)\nOutputs: 0:Qbit']


def _samples() -> list[Circuit]:
    spill = Scratch(budget=0).keep
    return [read_circuit(io.BytesIO(text), spill) for text in (_PLAIN, _RICH)]


def _sketches(blocks: Sequence[Block]) -> dict[bytes, Sketch]:
    return {block.key: sketch_of(block, _sketches) for block in blocks}


def _warm_up_files() -> None:
    """The kernels for reading, counting, viewing and writing."""
    an_and = [
        Gate(g.INIT_ZERO, (2,)),
        Gate(g.CCX, (0, 1, 2)),
        Gate(g.CCX, (0, 1, 2)),
        Gate(g.RELEASE_ZERO, (2,)),
    ]
    ancilla = Circuit.of(Layout.plain(3), an_and)
    for text in _OTHER_SCANNERS:
        read_circuit(io.BytesIO(text), Scratch().keep)
    for circuit in [*_samples(), ancilla]:
        circuit.stats()
        count_circuit(circuit)
        if circuit.counts.gates:
            # A composite's sketch is painted from its leaves', and theirs from their gates.
            _sketches([circuit.root])
            neighbour(circuit.root, 0, 0, backwards=False)
        for file_format in (each for each in [*FORMATS.values(), *TREES.values()] if not each.borrowed):
            with contextlib.suppress(CircuitError):
                list(file_format.write(circuit))
    decode_calls(b"".join(map(bytes, Composite([], 0, 0).encoded().sections)))
    warm_up_reading()


def _warm_up_job(request: JobKind) -> None:
    plain, rich = _samples()
    request.run(LocalRunner(threads=1), [plain] * request.inputs)
    # A kind may refuse measurements or arbitrary angles.
    with contextlib.suppress(CircuitError):
        request.run(LocalRunner(threads=1), [rich] * request.inputs)


def _warm_ups() -> list[Callable[[], None]]:
    return [
        _warm_up_files,
        warm_up_checks,
        *(partial(_warm_up_job, job) for kind in KINDS.values() for job in kind.warm_up_jobs()),
        warm_up_rows,
    ]


def warm_up() -> None:
    with compiling_ahead(_warm_ups, for_a_server=True):
        for part in _warm_ups():
            part()
