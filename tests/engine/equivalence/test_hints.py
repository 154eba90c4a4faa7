"""A hint names the likely cause of a verdict, and following it gives a proof."""

import random
import re

import numpy as np
import pytest
from qiskit import QuantumCircuit, QuantumRegister, qasm2, transpile
from qiskit.circuit.library import HGate, PermutationGate, RXGate, TGate
from qiskit.circuit.random import random_circuit, random_clifford_circuit
from qiskit.quantum_info import Operator
from qiskit.synthesis import synth_qft_full
from qiskit.transpiler import CouplingMap

import pandora_web as pw
from circuits.engine.equivalence.budget import Budget
from circuits.engine.equivalence.deciding.hints import Hinting
from circuits.engine.equivalence.deciding.moved_outputs import no_order_within
from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.prepare.pairing import Pairing
from circuits.engine.equivalence.simulation.search import Search
from circuits.engine.equivalence.simulation.witness import Witness
from circuits.engine.equivalence.verdict import Verdict
from circuits.engine.kernels.machine_code.calling import compile_listeners

BASIS = ["rz", "sx", "x", "cx"]


def lowered(circuit):
    return transpile(circuit, basis_gates=BASIS, optimization_level=0)


def resynthesised(circuit):
    return transpile(circuit, basis_gates=BASIS, optimization_level=1)


def rounded(circuit, digits):
    text = re.sub(r"\d+\.\d{8,}(e-\d+)?", lambda found: f"{float(found[0]):.{digits}g}", qasm2.dumps(circuit))
    return qasm2.loads(text, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)


def shuffled(circuit, seed):
    """With swaps at its end, that move at least two qubits."""
    rng, result = random.Random(seed), circuit.copy()
    chosen = rng.sample(range(circuit.num_qubits), rng.randint(2, circuit.num_qubits))
    for other in chosen[1:]:
        result.swap(chosen[0], other)
    return result


def followed(first, second, **options):
    """The hint's options, once they are seen to give a proof."""
    verdict = pw.equiv(first, second, **options)
    assert not verdict and verdict.hint, verdict
    again = pw.equiv(first, second, **options | verdict.hint.options)
    assert again and again.hint is None
    return verdict.hint.options


def distance(first, second, ends):
    """By Qiskit, with qubit q brought back from ends[q]."""
    one, other = Operator(first).data, (Operator(second) & Operator(PermutationGate(ends))).data
    return np.linalg.norm(one * np.exp(1j * np.angle(np.vdot(one, other))) - other, 2)


@pytest.mark.parametrize("seed", range(24))
def test_rounded_angles_and_moved_outputs_are_named(seed):
    first = lowered(random_circuit(3 + seed % 2, 4, max_operands=2, seed=seed))
    first.rx(0.123456789123, 0)
    moved, digits = seed % 3 != 0, 4 + seed // 3 % 3 if seed % 3 != 1 else 17
    second = rounded(resynthesised(first), digits)
    second = shuffled(second, seed) if moved else second
    options = followed(first, second)
    assert ("output_permutation" in options, "tolerance" in options) == (moved, digits < 17)
    ends = options.get("output_permutation", range(first.num_qubits))
    assert distance(first, second, ends) <= 2 * options.get("tolerance", 1e-7)


@pytest.mark.parametrize("seed", range(12))
def test_a_real_difference_gets_no_hint(seed):
    first = lowered(random_circuit(4, 5, max_operands=2, seed=seed))
    second = first.copy()
    second.data.insert(
        seed % len(first),
        second.data[0].replace(operation=[TGate(), RXGate(0.3), HGate()][seed % 3], qubits=[first.qubits[1]]),
    )
    verdict = pw.equiv(first, shuffled(second, seed) if seed % 2 else second)
    assert (verdict.verdict, verdict.hint) == ("not_equivalent", None)


def test_a_wide_fourier_transform_lacks_its_swaps():
    options = followed(synth_qft_full(40), synth_qft_full(40, do_swaps=False))
    assert options == {"output_permutation": list(range(40))[::-1]}


def test_the_miter_shows_a_permutation_that_no_simulation_can():
    first = lowered(random_clifford_circuit(70, 3000, gates=["h", "s", "cx"], seed=0))
    second = first.copy()
    second.swap(3, 68)
    second.swap(3, 5)
    ends = list(range(70))
    ends[3], ends[5], ends[68] = 68, 3, 5
    assert followed(first, second) == {"output_permutation": ends}


@pytest.mark.parametrize("measured", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_elided_swaps_are_found_in_a_file_without_the_layout(seed, measured):
    first = shuffled(random_circuit(4, 4, max_operands=2, seed=seed), seed)
    if measured:
        first.measure_all()
    second = transpile(first, basis_gates=BASIS, optimization_level=2, seed_transpiler=seed)
    options = followed(first, pw.from_text(qasm2.dumps(second)))
    assert options == {"output_permutation": second.layout.final_index_layout()}


@pytest.mark.parametrize("seed", range(4))
def test_a_hint_builds_on_a_permutation_or_a_layout(seed):
    first = lowered(random_circuit(4, 5, max_operands=2, seed=seed))
    device = {"coupling_map": CouplingMap.from_line(5), "initial_layout": [3, 0, 4, 1], "seed_transpiler": 0}
    routed = transpile(first, basis_gates=BASIS, optimization_level=1, **device)
    starts, ends = routed.layout.initial_index_layout(True), routed.layout.final_index_layout()
    file = pw.from_text(qasm2.dumps(routed))
    for wrong in ({}, {"output_permutation": ends[::-1]}):
        assert followed(first, file, permutation=starts, **wrong) == {"output_permutation": ends}
    routed.swap(ends[0], ends[1])
    assert followed(first, routed) == {
        "permutation": starts,
        "output_permutation": [ends[1], ends[0], *ends[2:]],
    }


def test_a_hint_builds_on_registers_matched_by_name():
    a, b = QuantumRegister(2, "a"), QuantumRegister(1, "b")
    first, second = QuantumCircuit(a, b), QuantumCircuit(b, a)
    for circuit, angle in ((first, np.pi / 5), (second, 0.62832)):
        circuit.ry(angle, a[0])
        circuit.ch(a[0], b[0])
        circuit.t(a[1])
    assert followed(first, second) == {"tolerance": 1e-5}
    second.swap(a[0], a[1])
    assert followed(first, second) == {
        "permutation": [1, 2, 0],
        "output_permutation": [2, 1, 0],
        "tolerance": 1e-5,
    }


def test_a_hint_holds_for_the_method_that_was_asked_for():
    first, second = synth_qft_full(3), synth_qft_full(3, do_swaps=False)
    assert followed(first, second, method="matrices") == {"output_permutation": [2, 1, 0]}
    assert [pw.equiv(first, second, method).hint for method in ("simulation", "boolean")] == [None, None]


def test_no_second_check_runs_after_a_proof_or_a_plain_refutation(monkeypatch):
    monkeypatch.setattr(Hinting, "_tried", lambda *_: pytest.fail("the circuits were checked again"))
    first = synth_qft_full(5)
    faulty = lowered(first)
    faulty.h(2)
    assert pw.equiv(first, lowered(first)) and not pw.equiv(first, faulty)


def test_compiling_kernels_does_not_use_up_the_time_for_a_hint(monkeypatch):
    honest = Hinting.hint

    def compiling(*_):
        monkeypatch.setattr(Hinting, "hint", honest)
        compile_listeners[0]("kernel")

    monkeypatch.setattr(Hinting, "hint", compiling)
    assert pw.equiv(synth_qft_full(3), synth_qft_full(3, do_swaps=False)).hint


def test_a_verdict_loads_with_its_hint_or_without_the_key():
    verdict = pw.equiv(synth_qft_full(3), synth_qft_full(3, do_swaps=False))
    stored = verdict.as_json()
    assert verdict.hint and {pw.Verdict.from_json(stored)} == {verdict}
    del stored["hint"]
    assert Verdict.from_json(stored).hint is None


@pytest.mark.corpus
@pytest.mark.parametrize("name", ["basis_change_n3", "dnn_n2", "qaoa_n3", "quantumwalks_n2"])
def test_public_circuits_with_eight_digits_are_proved_or_get_the_hint(corpus, name):
    path = corpus / "qasmbench" / f"{name}.qasm"
    original = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    second = rounded(resynthesised(original), 8)
    verdict = pw.equiv(path, second, method="matrices")
    assert verdict or verdict.hint.options == {"tolerance": 1e-5}
    assert pw.equiv(path, second, tolerance=1e-5)


@pytest.mark.parametrize("seed", range(20))
def test_a_counterexample_rules_out_no_order_that_fits(seed):
    qubits = [3, 7, 40][seed % 3]
    first = lowered(random_circuit(min(qubits, 7), 1 + seed % 4, max_operands=2, seed=seed))
    first = QuantumCircuit(qubits).compose(first, range(first.num_qubits))
    first.x(range(seed % 2, qubits, 2))
    second = shuffled(first, seed)
    second.ry(0.019, 0)
    second.global_phase = seed
    pair = (pw.from_qiskit(each)._inner for each in (first, second))
    witness, budget = Witness(Pairing(*pair, Options()).whole(Budget()), 1e-7), Budget()
    Search(witness).run(8, budget)
    assert not no_order_within(0.01, witness, budget)


def test_a_plain_refutation_rules_out_every_order(monkeypatch):
    monkeypatch.setattr(Hinting, "_permutations", lambda *_: pytest.fail("an order was searched for"))
    first = QuantumCircuit(4)
    first.ccx(0, 1, 2)
    first.ccx(1, 2, 3)
    for place in range(len(lowered(first))):
        faulty = lowered(first)
        del faulty.data[place]
        assert pw.equiv(first, faulty).verdict == "not_equivalent"
