"""Every consumer of the catalogue, on the rows of `new_rows`. `test_new_rows` calls each `check_` function."""

import random
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
from qiskit.circuit import library

from circuits.engine.equivalence.options import METHODS
from circuits.engine.explore.drawing.notation import draw
from circuits.engine.explore.painting import t_weights
from circuits.engine.formats.building.builder import Body
from circuits.engine.formats.building.modifiers import gate_under
from circuits.engine.formats.building.powers import raised
from circuits.engine.ir import gates as g
from circuits.engine.ir.angles import Angle
from circuits.engine.ir.conditions import Condition
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.lowering.decompose import decompose
from circuits.engine.partition.growing.costs import costs_of
from circuits.engine.partition.profiles import Profile
from circuits.engine.rewrite.rules.rule import Rule
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.assemble import in_memory
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.jobs.kinds.compile import Compile
from tests.branches import right_on_every_branch
from tests.engine.equivalence.pairs import optimised, verdict_on
from tests.engine.formats.exports import EXPORTS, exported, imported, same_matrix
from tests.oracle import STANDARD, load_qasm, same_unitary, unitary
from tests.partitioned import lines_of, partitioned
from tests.rewired import icm
from tests.samples import random_gate

_SY = np.array([[1, -1], [1, 1]]) * (1 + 1j) / 2
_MATRICES = {
    "iswapdg": lambda: library.iSwapGate().to_matrix().conj(),
    "flip": lambda: library.CXGate(ctrl_state=0).to_matrix(),
    "gpi": lambda angle: [[0, np.exp(-1j * angle)], [np.exp(1j * angle), 0]],
    "sy": lambda: _SY,
    "sydg": lambda: _SY.conj().T,
}
NAMES = ["iswap", "ryy", "cs", "csdg", "ecr", "cgpi", "ccp", *_MATRICES]
# After the converters have been imported, which must not take these for Qiskit's.
STANDARD.update(
    (name, SimpleNamespace(base_class=lambda *angles, make=make: library.UnitaryGate(make(*angles))))
    for name, make in _MATRICES.items()
)


def gate_of(name, angle=Angle(radians=0.3)):  # noqa: B008
    gate = random_gate(random.Random(name), g.BY_NAME[name].code, 3)
    return replace(gate, angles=(angle,) * len(gate.angles))


def on(gates, qubits=3):
    return Circuit.of(Layout.plain(qubits), gates)


def lowered(gates):
    return decompose(Gates.of(gates), g.CLIFFORD_RZ)


NEW = g.column(lambda kind: kind.name in NAMES, bool)
GATES = [gate_of(name) for name in NAMES]
CLIFFORD = [gate_of(name, Angle.pi(1, 2)) for name in ["iswap", "ryy", "ecr", "flip", "sy", "cgpi"]]


def check_lowering_and_counts():
    for gate in GATES + [gate_of(name, Angle.pi(1, 4)) for name in NAMES]:
        run, plain = Gates.of([gate]), on(lowered([gate]))
        counts, cost = on(run).counts, costs_of(run)
        assert same_unitary(plain, on(run)), gate
        assert unitary(on(run.inverse())) == unitary(on(run)).adjoint(), gate
        wanted = (plain.counts.t_count, plain.counts.rotations)
        assert (counts.lowered, counts.t_equivalent, counts.rotations) == (plain.counts.gates, *wanted), gate
        assert cost.rows[[*cost.which, gate.kind][0]][["t", "rotations"]].item() == wanted, gate
        assert t_weights(run)[0] == wanted[0], gate


def check_exports():
    for name in EXPORTS:
        # Lowering a wide gate may make a new row that the circuit does not have.
        wide = [Gate(g.MCP, (~0, 1, 2), (Angle(radians=0.7),))]
        for circuit in [on(CLIFFORD)] if name == "stim" else [on(GATES), on(wide)]:
            assert same_matrix(circuit, name), name
            back = imported(exported(circuit, name), name, circuit.layout)
            assert same_unitary(back, circuit, up_to_phase=True), name


def check_every_method_of_the_checker():
    for method in METHODS:
        gates = [gate_of("flip")] if method == "boolean" else GATES
        # Rewriting only cancels equal gates, so for it the others' parts stay whole.
        other = on(decompose(Gates.of(gates), ~NEW) if method == "rewriting" else lowered(gates))
        wanted = "unknown" if method in ("hashes", "simulation") else "equivalent"
        options = {"method": method, "strategy": "proportional"}
        if method != "simulation":
            assert verdict_on(on(gates), other, **options).verdict == wanted, method
        for gate in gates if method in ("auto", "simulation", "matrices", "boolean") else []:
            assert verdict_on(on([gate]), on([]), **options).verdict == "not_equivalent", (method, gate)


def check_the_optimiser_the_compiler_and_icm():
    assert same_unitary(optimised(on(GATES)), on(GATES))
    compiled = Compile(to="clifford+rz").run(LocalRunner(1), [on(GATES)])
    assert same_unitary(compiled.circuit, on(GATES)) and not compiled.proof.gap
    assert not set(compiled.circuit.counts.kinds) & set(NAMES)
    circuit = on([gate_of("cs"), gate_of("sy"), gate_of("iswap")])
    assert right_on_every_branch(circuit, icm(circuit)[0], samples=3)


def check_controls_and_powers():
    for gate in GATES:
        wanted = np.eye(16, dtype=complex)
        wanted[8:, 8:] = unitary(on([gate])).data
        parts = gate_under([3], replace(gate, condition=Condition.parity([0])))
        assert all(part.condition for part in parts)
        assert np.allclose(unitary(on([replace(part, condition=None) for part in parts], 4)).data, wanted), (
            gate
        )
        squared = raised(Body.of([gate], 3), Fraction(2), in_memory).content
        assert same_unitary(on(squared), on([gate] * 2)), gate
        if len(gate.targets) == 1:
            root = raised(Body.of([gate], 3), Fraction(1, 2), in_memory).content
            assert same_unitary(on(root.repeated(2)), on([gate])), gate


def check_rules():
    assert Rule.of("mine", "cs a,b; cs a,b;", "cz a,b;") and Rule.of("mine", "gpi(t) a; gpi(t) a;", "")
    assert Rule.of("mine", "iswap a,b; iswap a,b;", "z a; z b;")


def check_parts_and_drawings():
    for line in lines_of(partitioned(on(GATES), Profile(max_gates=2))):
        assert 0 < load_qasm(line["qasm"], strict_qelib1=True).size() <= 2
    for gate, shape in zip(GATES, draw(GATES, Layout.plain(3)).shapes, strict=True):
        assert len(shape.marks) == len(gate.qubits) and shape.marks[-1].text
