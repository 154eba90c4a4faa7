"""Importing bloqs. Qualtran is the judge of its own bloqs."""

import json
import random
from collections import Counter

import attrs
import cirq
import numpy as np
import pytest
import sympy
from qualtran import (
    Bloq,
    BloqBuilder,
    CBit,
    Controlled,
    CtrlSpec,
    QAny,
    QUInt,
    Register,
    Side,
    Signature,
)
from qualtran.bloqs import basic_gates as basic
from qualtran.bloqs.arithmetic import Add, LessThanConstant
from qualtran.bloqs.bookkeeping import Split
from qualtran.bloqs.chemistry.hubbard_model import qubitization
from qualtran.bloqs.chemistry.trotter.grid_ham.qvr import QuantumVariableRotation
from qualtran.bloqs.chemistry.trotter.hubbard.hopping import HoppingTile
from qualtran.bloqs.cryptography.rsa import ModExp, RSAPhaseEstimate
from qualtran.bloqs.data_loading.qrom import QROM
from qualtran.bloqs.mcmt import MultiAnd, MultiControlX
from qualtran.bloqs.mcmt.classically_controlled import ClassicallyControlled
from qualtran.bloqs.mod_arithmetic import CtrlScaleModAdd, ModAddK
from qualtran.bloqs.qft import QFTTextBook
from qualtran.bloqs.state_preparation import PrepareUniformSuperposition
from qualtran.cirq_interop import CirqGateAsBloq
from qualtran.resource_counting import QECGatesCost, QubitCount, get_cost_value

import pandora_web
from circuits.engine.algorithms.qualtran import from_qualtran, importing
from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.block_names import names_in
from circuits.engine.tree.blocks import descendants
from circuits.engine.tree.circuit import Register as OurRegister
from circuits.jobs.storing import store
from circuits.store.library import local_user
from circuits.store.models import BlockRow, Job
from pandora_web.api.circuit import engine_circuit
from pandora_web.cli import main
from tests.oracle import gates_of
from tests.sparse import basis_state, evolve, run_classically, wires_of


def imported(bloq):
    return engine_circuit(pandora_web.from_qualtran(bloq))


def mirrored(value, size):
    return int(f"{value:0{size}b}"[::-1], 2)


def state_of(circuit, registers, values):
    """Qualtran's registers start at the most significant bit."""
    words = {
        each.name: "".join(f"{int(item):0{each.bitsize}b}" for item in np.ravel(values[each.name]))
        for each in registers
    }
    return basis_state(circuit.layout, **{name: int(word[::-1], 2) for name, word in words.items()})


def assert_simulates(bloq, cases):
    circuit, signature = imported(bloq), bloq.signature
    names = [each.name for each in signature.rights()]
    results = [dict(zip(names, bloq.call_classically(**case), strict=True)) for case in cases]
    assert run_classically(circuit, [state_of(circuit, signature.lefts(), case) for case in cases]) == [
        state_of(circuit, signature.rights(), result) for result in results
    ]


@attrs.frozen
class Rotate(Bloq):
    """Qualtran moves qubits by renaming them, with no gate."""

    @property
    def signature(self):
        return Signature([Register("x", QUInt(3)), Register("y", QUInt(1), side=Side.RIGHT)])

    def build_composite_bloq(self, bb, x):
        first, *others = bb.split(x)
        new = bb.add(basic.OneState())
        return {"x": bb.join([others[1], new, others[0]], QUInt(3)), "y": bb.join([first], QUInt(1))}


rng = random.Random(0)
CLASSICAL = [
    (Add(QUInt(64)), lambda: {"a": rng.getrandbits(62), "b": rng.getrandbits(62)}),
    (
        CtrlScaleModAdd(k=1234567, mod=2**24 - 3, bitsize=24),
        lambda: {"ctrl": rng.getrandbits(1), "x": rng.getrandbits(24), "y": rng.getrandbits(23)},
    ),
    (ModExp(base=7, mod=221, exp_bitsize=6, x_bitsize=8), lambda: {"exponent": rng.getrandbits(6)}),
    (LessThanConstant(5, 11), lambda: {"x": rng.getrandbits(5), "target": rng.getrandbits(1)}),
    (MultiAnd((1, 0, 1, 1)), lambda: {"ctrl": np.array([1, rng.getrandbits(1), 1, rng.getrandbits(1)])}),
    (QROM.build_from_data([5, 0, 7, 2, 6]), lambda: {"selection": rng.randrange(5), "target0_": 0}),
    (Rotate(), lambda: {"x": rng.getrandbits(3)}),
]


@pytest.mark.parametrize(("bloq", "inputs"), CLASSICAL, ids=[type(bloq).__name__ for bloq, _ in CLASSICAL])
def test_a_bloq_computes_what_qualtran_simulates(bloq, inputs):
    assert_simulates(bloq, [inputs() for _ in range(12)])


@pytest.mark.parametrize(("mod", "add_val"), [(5, 1), (8, 3), (7, -2), (1, 4), (6, 0)])
def test_the_supplied_mod_add_k_is_right_on_every_input(mod, add_val):
    cases = [{"ctrl": np.array([a, b]), "x": x} for a in (0, 1) for b in (0, 1) for x in range(8)]
    bloq = ModAddK(3, mod, add_val, cvs=(0, 1))
    circuit = imported(bloq)
    expected = [
        {**case, "x": ModAddK(3, mod, add_val).call_classically(x=case["x"])[0]}
        if list(case["ctrl"]) == [0, 1]
        else case
        for case in cases
    ]
    before, after = ([state_of(circuit, bloq.signature, case) for case in side] for side in (cases, expected))
    assert run_classically(circuit, before) == after
    assert run_classically(imported(bloq.adjoint()), after) == before


@pytest.mark.parametrize(
    "bloq",
    [
        QFTTextBook(3),
        QFTTextBook(3).adjoint(),
        PrepareUniformSuperposition(5),
        basic.SU2RotationGate(0.3, 1.1, -0.4, 0.2),
        basic.XPowGate(0.3, global_shift=0.2),
        basic.Rz(0.7).controlled(),
        Controlled(basic.Ry(0.4), CtrlSpec(cvs=0)),
        basic.YGate().controlled(CtrlSpec(QUInt(2), cvs=2)),
        basic.Power(QFTTextBook(2), 3),
        MultiControlX((0, 1, 1)),
        CirqGateAsBloq(cirq.ISWAP**0.3),
    ],
    ids=str,
)
def test_a_bloq_has_qualtrans_matrix(bloq):
    circuit, size = imported(bloq), bloq.signature.n_qubits()
    vector = np.random.default_rng(0).normal(size=(1 << size, 2)) @ [1, 1j]
    state = evolve(circuit, {mirrored(basis, size): entry for basis, entry in enumerate(vector)})
    found = [state.get(mirrored(basis, size), 0) for basis in range(1 << size)]
    assert np.allclose(found, bloq.tensor_contract() @ vector, atol=1e-9)


@pytest.mark.parametrize(
    "bloq",
    [Add(QUInt(20)), CtrlScaleModAdd(5, 251, 8), ModExp(7, 221, 4, 8), qubitization.SelectHubbard(4, 4)],
    ids=str,
)
def test_the_counts_are_qualtrans(bloq):
    theirs, circuit = get_cost_value(bloq, QECGatesCost()), imported(bloq)
    kinds, compiled = (
        Counter(circuit.counts.kinds),
        engine_circuit(pandora_web.compile(pandora_web.Circuit(circuit))),
    )
    assert compiled.counts.kinds["measure"] == theirs.measurement
    assert (kinds["cswap"], kinds["ccx"]) == (
        theirs.cswap,
        theirs.toffoli + theirs.and_bloq + theirs.measurement,
    )
    assert compiled.counts.t_count == theirs.total_t_count(ts_per_toffoli=7, ts_per_cswap=7)


def test_a_controlled_and_is_supplied():
    state = evolve(imported(basic.CZPowGate(0.5).controlled()), dict.fromkeys(range(8), 1))
    assert [state[basis] for basis in range(8)] == pytest.approx([1] * 7 + [1j])


def test_each_distinct_bloq_is_one_block_and_ancillas_are_reused():
    bloq = ModExp(7, 221, 16, 8)
    circuit = imported(bloq)
    assert circuit.layout.qubits == get_cost_value(bloq, QubitCount())
    assert circuit.counts.gates > 100 * circuit.stored_gates()
    assert len(descendants(circuit.root)) < 300
    assert {"ModExp", "CModAdd", "CtrlScaleModAdd"} < set(names_in(circuit.layout).values())


def test_rsa_phase_estimation_peaks_at_the_period():
    circuit = imported(RSAPhaseEstimate(n=4, mod=15, base=7))
    assert circuit.layout.cregs == (OurRegister("measured", 8),)
    gates = gates_of(circuit)
    measured = {gate.clbit: gate.qubits[0] for gate in gates if gate.name == "measure"}
    chances = Counter()
    for basis, amplitude in evolve(
        circuit, {0: 1}, stop=[gate.name for gate in gates].index("measure")
    ).items():
        chances[sum((basis >> qubit & 1) << bit for bit, qubit in measured.items())] += abs(amplitude) ** 2
    assert chances == {peak: pytest.approx(0.25) for peak in (0, 64, 128, 192)}


def test_the_hubbard_walk_is_imported_and_ours_costs_about_the_same():
    size, orbitals = 4, 32
    walk = qubitization.get_walk_operator_for_hubbard_model(size, size, 1, 4)
    theirs = get_cost_value(walk, QECGatesCost()).total_t_count(ts_per_cswap=7, ts_per_rotation=0)
    ours, from_theirs = (
        pandora_web.compile(circuit, "clifford+rz").t_count
        for circuit in (pandora_web.generate("hubbard", size=size), pandora_web.from_qualtran(walk))
    )
    for t_count in (ours, from_theirs, theirs):
        assert 0 < t_count - 10 * orbitals < 120 * np.log2(orbitals)


def test_measurements_and_classical_controls():
    builder = BloqBuilder()
    source, target = builder.add_register("source", 1), builder.add_register("target", 1)
    bit = builder.add(basic.MeasureZ(), q=source)
    bit, target = builder.add(
        ClassicallyControlled(basic.XGate(), CtrlSpec(CBit(), cvs=0)), ctrl=bit, q=target
    )
    spare = builder.add(basic.MeasureX(), q=builder.add(basic.PlusState()))
    builder.add(basic.Discard(), c=spare)
    other = builder.add(basic.ZeroState())
    circuit = imported(builder.finalize(source=other, target=target, outcome=bit))
    assert circuit.layout.cregs == (OurRegister("outcome", 1), OurRegister("scratch", 1, scratch=True))
    (flip,) = [gate for gate in gates_of(circuit) if gate.condition]
    assert (flip.name, flip.qubits, flip.condition.literals) == ("x", (1,), (~0,))
    assert [gate.clbit for gate in gates_of(circuit) if gate.name == "measure"] == [0]


def test_a_power_is_a_repeated_call_and_registers_of_one_name_are_told_apart():
    assert imported(basic.Power(Add(QUInt(4)), 10**9)).counts.toffoli == 6 * 10**9
    circuit = imported(Split(QAny(2)))
    assert run_classically(circuit, [0b01]) == [0b01 << wires_of(circuit.layout, "reg_").start]


@pytest.mark.parametrize(
    ("bloq", "message"),
    [
        (
            HoppingTile(4, 0.1),
            "HoppingTile has no decomposition: its register has 8 qubits, and its lattice has 32",
        ),
        (basic.Power(HoppingTile(4, 0.1), 2), r"HoppingTile has no decomposition \(in "),
        (Add(QUInt(sympy.Symbol("n"))), "Add cannot be imported: the size of its register a is symbolic"),
        (basic.Rz(sympy.Symbol("turn")), "'turn' has no value"),
    ],
)
def test_a_bloq_that_cannot_be_had_is_refused_by_name(bloq, message):
    with pytest.raises(CircuitError, match=message):
        imported(bloq)


def test_a_bloq_is_stored_while_it_is_decomposed(transactional_db, monkeypatch):
    monkeypatch.setattr(importing, "_BATCH_BODIES", 8)
    owner, bloq = local_user(), ModExp(7, 221, 4, 8)
    version = store(owner, "stored", lambda keep_all: from_qualtran(bloq, keep_all))
    assert bytes(version.root_id) == imported(bloq).root.key
    assert version.stats == imported(bloq).stats()
    builder, blocks = BloqBuilder(), BlockRow.objects.count()
    exponent, x = builder.add(ModExp(2, 13, 4, 4), exponent=builder.allocate(dtype=QUInt(4)))
    refused = builder.finalize(exponent=exponent, x=builder.add(QuantumVariableRotation(4), phi=x))
    with pytest.raises(CircuitError, match="no decomposition"):
        store(owner, "refused", lambda keep_all: from_qualtran(refused, keep_all))
    assert (BlockRow.objects.count(), Job.objects.get(name="refused").status) == (blocks, "failed")


def test_the_command_imports_the_bloq_of_a_script(tmp_path, capsys):
    (tmp_path / "make.py").write_text("from qualtran.bloqs.qft import QFTTextBook\nqft = QFTTextBook(3)")
    assert (
        main(["bloq", f"{tmp_path}/make.py", "--variable=qft", "-o", f"{tmp_path}/out.qasm", "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["qubits"] == pandora_web.read(tmp_path / "out.qasm").qubits


def test_a_bloq_in_place_of_a_circuit_is_told_how_to_convert():
    with pytest.raises(TypeError, match="not Toffoli: convert a bloq with from_qualtran"):
        pandora_web.estimate(basic.Toffoli())
