import os
import subprocess
import sys

from tests.processes import ROOT

AFTER_WARM_UP = """
from circuits.jobs.warm_up import warm_up
warm_up()
from circuits.engine.kernels.machine_code.calling import loaded
before = set(loaded)
assert len(before) > 100

import contextlib
from circuits.engine.ir.errors import CircuitError
from circuits.engine.formats.registry import FORMATS
from circuits.engine.runtime.steps import LocalRunner
from circuits.jobs.kinds import KINDS
from tests.samples import *
for kinds, clbits in [(CLIFFORD_T, 0), (UNITARY, 0), (UNITARY + DYNAMIC, 2)]:
    circuit = read(write(random_circuit(1, kinds, qubits=5, size=60, clbits=clbits)))
    circuit.stats()
    for each in FORMATS.values():
        with contextlib.suppress(CircuitError):
            list(each.write(circuit))
    for kind in KINDS.values():
        for request in kind.warm_up_jobs():
            with contextlib.suppress(CircuitError):
                request.run(LocalRunner(), [circuit] * kind.inputs)
assert set(loaded) == before, set(loaded) - before
"""

LISTING_COMPILATIONS = """
from circuits.engine.kernels.machine_code.calling import compile_listeners
from circuits.jobs.warm_up import warm_up
compile_listeners.append(print)
warm_up()
import sys
print(*{"numba"} & sys.modules.keys(), end="")
"""

WITHOUT_JIT = """
from circuits.engine.optimize.reducing import optimize
from circuits.engine.runtime.steps import LocalRunner
from tests.samples import *
text = write(random_circuit(5, UNITARY + DYNAMIC, qubits=4, size=25, clbits=2)) + "rz(0.12345678901234567) q[0];" * 2
text += "barrier q; h q;" * 2
print(write(optimize(read(text), "fast", LocalRunner())))
"""


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        cwd=ROOT,
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr[-3000:]
    return done.stdout


def test_nothing_is_left_to_compile_after_the_warm_up():
    assert python(AFTER_WARM_UP) == ""


def test_a_second_warm_up_finds_every_kernel_in_the_cache_and_needs_no_numba():
    python(LISTING_COMPILATIONS)
    assert python(LISTING_COMPILATIONS, PYTHONHASHSEED="7") == ""


def test_kernels_give_the_same_with_the_jit_off():
    assert python(WITHOUT_JIT, NUMBA_DISABLE_JIT="1") == python(WITHOUT_JIT)
