import pytest

from circuits.engine.ir import gates as g
from circuits.engine.rewrite.rewriting import rewrite
from circuits.engine.rewrite.rules.library import rules_named
from circuits.engine.rewrite.schedule import Schedule
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.circuit import Circuit
from circuits.store.gate_table import census
from circuits.store.gate_table.census import next_id, rewrites_in
from circuits.store.gate_table.opening import open_table
from circuits.store.gate_table.schema import NO_HORIZON
from circuits.store.gate_table.workers import Worker
from tests import rewriting as given
from tests.oracle import gates_of, same_unitary
from tests.rewriting import BLIND_RULES, CONFLUENT, LADDER, OWN_RULES, along_wires, planted, qasm
from tests.samples import CLIFFORD_T, DYNAMIC, random_circuit, random_gates
from tests.tables import read_back


@pytest.fixture
def settled(user):
    def run(circuit, rules, passes=None, alone=True):
        row = open_table(circuit, user.pk)
        for _ in range(passes or 1):
            list(Worker(row.pk, rules, next_id(row.pk) if passes else NO_HORIZON, alone).settle())
        return read_back(row), rewrites_in(row.pk).total()

    return run


@pytest.mark.parametrize("rule", BLIND_RULES + OWN_RULES, ids=lambda rule: rule.name)
def test_each_rule_keeps_the_unitary_and_its_phase(settled, rule):
    circuit = planted(7, [rule], rounds=1 + 8 // len(rule.cases))
    result, rewrites = settled(circuit, [rule], passes=2)
    assert rewrites >= len(rule.cases) and same_unitary(result, circuit)


@pytest.mark.parametrize("name", given.EXAMPLES)
def test_what_cancels_and_what_does_not(settled, name):
    body, left = given.EXAMPLES[name]
    result, _ = settled(qasm(body, clbits=1), rules_named(CONFLUENT))
    assert gates_of(result) == gates_of(qasm(body if left is None else left, clbits=1))


@pytest.mark.parametrize(
    ("names", "kinds"),
    [
        (CONFLUENT, [g.H, g.X, g.CX, g.CCX, g.T, g.TDG, g.SX, g.SXDG] * 6 + DYNAMIC),
        (["merge-rz", "commute-z", "cancel-cnots"], [*CLIFFORD_T]),
        (["merge-rz", "cancel-h"], [g.T, g.S, g.Z, g.H, g.CX]),
        (["lower-toffoli"], [g.CCX, g.CCZ, g.MCX, g.H]),
        (["reverse-cnot-back"], CLIFFORD_T),
    ],
)
@pytest.mark.parametrize("alone", [False, True])
def test_both_engines_give_the_same_circuit_for_confluent_rules(settled, monkeypatch, names, kinds, alone):
    monkeypatch.setattr(census, "SCAN_BATCH", 16)
    circuit, rules = random_circuit(2, kinds, qubits=3, size=300, clbits=2), rules_named(names)
    expected = rewrite(circuit, rules, LocalRunner(threads=1))
    result, _ = settled(circuit, rules, Schedule().fitted(rules).passes, alone)
    assert along_wires(result) == along_wires(expected.circuit) != along_wires(circuit)


def test_both_engines_merge_angles_of_every_sort_alike(settled):
    circuit = qasm(
        "rz(pi/2^90) q[0]; rz(7*pi/3) q[0]; p(0.5) q[1]; p(1.0707963267948966) q[1];"
        "rz(0.1) q[2]; t q[2]; p(-0.5) q[3]; p(-2.641592653589793) q[3];"
    )
    rules = rules_named(["merge-rz"])
    assert settled(circuit, rules)[0].root.key == rewrite(circuit, rules, LocalRunner()).circuit.root.key


def test_large_floats_merge_without_losing_digits(settled):
    circuit = qasm(given.LARGE_ANGLES)
    merged, _ = settled(circuit, rules_named(["merge-rz", "merge-rx"]))
    assert merged.counts.gates == 3 and same_unitary(merged, circuit)


def test_a_deep_miter_cancels_completely(settled):
    gates = random_gates(5, [g.CX, g.H], qubits=4, size=120)
    assert (
        settled(Circuit.of(qasm("").layout, gates + gates[::-1]), rules_named(CONFLUENT))[0].counts.gates == 0
    )


def test_a_match_that_another_gate_runs_through_is_not_taken(settled):
    assert settled(qasm(given.RUN_THROUGH + "cx q[0],q[3]; cx q[3],q[0];"), [LADDER])[1] == 0
    circuit = qasm(given.ONLY_INTERLEAVED)
    result, rewrites = settled(circuit, [LADDER], passes=1)
    assert rewrites == 1 and same_unitary(result, circuit)


def test_positions_are_spread_out_again_when_they_run_out(settled):
    circuit = qasm("h q[0]; cx q[0],q[1]; t q[1];")
    result, rewrites = settled(circuit, rules_named(["reverse-cnot-back"]), passes=41)
    assert rewrites == 41 and same_unitary(result, circuit)


def test_random_positions_end_at_the_same_circuit(user, settled):
    circuit, rules = random_circuit(1, [g.H, g.X, g.CX], qubits=3, size=200), rules_named(CONFLUENT)
    row = open_table(circuit, user.pk)
    list(Worker(row.pk, rules).wander(0, share_rules=False))
    assert along_wires(read_back(row)) == along_wires(settled(circuit, rules)[0])
