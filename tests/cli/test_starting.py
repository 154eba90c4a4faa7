"""What a short command imports, and what its first run would compile."""

import pytest

from circuits.engine.kernels.machine_code import calling
from circuits.jobs.kinds import KINDS
from circuits.jobs.samples import sample_works
from tests.jobs.test_warm_up import python

TEXT = 'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[3];\n' + "h q[0];\nt q[1];\nccx q[0],q[1],q[2];\n" * 100

OPTIMISING = """
import sys
from pandora_web.cli import main
assert main(["optimize", {file!r}, "--effort", "fast", "-o", {file!r} + ".qasm"]) == 0
print(*sys.modules)
"""

NOT_NEEDED = [
    "numba",
    "django",
    "tqdm",
    "circuits.engine.equivalence.self_check",
    "circuits.engine.estimate.estimating",
    "circuits.engine.optimize.searching",
    "circuits.engine.optimize.t_count",
    "circuits.jobs.kinds.partition",
]


@pytest.fixture
def file(tmp_path):
    (tmp_path / "small.qasm").write_text(TEXT)
    return tmp_path / "small.qasm"


def test_optimising_a_small_file_imports_only_what_it_runs(file):
    code = OPTIMISING.format(file=str(file))
    if "tqdm" in (modules := python(code).split()) or "numba" in modules:
        # That run had to fill the cache.
        modules = python(code).split()
    assert "circuits.engine.optimize.efforts" in modules
    assert set(NOT_NEEDED) & set(modules) == set()


def test_the_samples_of_a_command_reach_its_kernels(file):
    """A dry run hides their errors, and a first run would then compile on one core."""
    requests = [KINDS[name]() for name in ("optimize", "compile", "equiv", "partition", "icm", "generate")]
    works = sample_works([file, file.parent], requests, "qasm2")
    assert len(works) == 7
    for work in works:
        work()
    assert {"scan_plain_lines", "_fold", "_sweep", "grow"} <= {
        kernel.__name__ for kernel, _ in calling.loaded
    }
