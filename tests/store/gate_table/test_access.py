import random
from collections import Counter

import pytest

from circuits.engine.ir import gates as g
from circuits.engine.ir.errors import CircuitError
from circuits.engine.rewrite.finding import find_from
from circuits.engine.rewrite.rules.library import builtin_rules
from circuits.store.gate_table.access import Table
from circuits.store.gate_table.opening import open_table
from circuits.store.gate_table.schema import query
from tests.oracle import gates_of, same_unitary
from tests.processes import ROOT
from tests.rewriting import LADDER, along_wires, qasm, with_an_ancilla
from tests.samples import CLIFFORD_T, random_circuit
from tests.tables import read_back

BODY = "h q[0]; cx q[0],q[1]; rz(pi/3) q[1]; measure q[1] -> c[0]; if(c==1) x q[2];"


@pytest.fixture
def row(user):
    return open_table(qasm(BODY, clbits=1), user.pk)


def test_a_gate_and_its_neighbours(row):
    table = Table(row)
    assert (table.get(2).kind, table.get(2).exact_angles, table.get(2).prev) == ("rz", ["pi/3"], [1])
    assert (table.get(4).wires, table.get(4).prev, table.get(4).condition) == ([2, -1], [-5, 3], [0, 0])
    assert [(each.kind, each.wires[0]) for each in table.neighbours(1)] == [
        ("in", 1),
        ("h", 0),
        ("rz", 1),
        ("out", 0),
    ]


def test_angles_that_only_add_up_to_t_gates_are_counted(user):
    circuit = qasm("u(0,0.3,pi/4-0.3) q[0]; u(0,pi/128,31*pi/128) q[0]; cu(0,0.3,pi/2-0.3,0) q[0],q[1];")
    summary = Table(open_table(circuit, user.pk)).summary()
    assert (summary["t_count"], summary["t_equivalent"]) == (2, circuit.counts.t_equivalent)


def test_edits_keep_the_table_linked(row):
    table = Table(row)
    table.delete(0)
    table.replace(1, "h q[1]; cz q[0],q[1]; h q[1]")
    (made,) = table.insert("if(c==0) ccx q[3],q[1],q[2];", before=[3, 4])
    table.insert("barrier q; t q[3];")
    assert table.get(made).next[1] == 3
    expected = (
        "h q[1]; cz q[0],q[1]; h q[1]; rz(pi/3) q[1]; if(c==0) ccx q[3],q[1],q[2]; measure q[1] -> c[0];"
    )
    assert along_wires(read_back(row)) == along_wires(
        qasm(f"{expected} if(c==1) x q[2]; barrier q; t q[3];", clbits=1)
    )


def test_many_insertions_at_one_place_make_room_for_themselves(row):
    table, last = Table(row), 2
    for turn in range(60):
        (last,) = table.insert(f"rz({turn}) q[1];", before=[last])
    assert [float(gate.angles[0]) for gate in gates_of(read_back(row))[2:62]] == list(range(59, -1, -1))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda table: table.get(99), "no gate 99"),
        (lambda table: table.delete(10**30), "no gate"),
        (lambda table: table.delete(-1), "an end of its wire"),
        (lambda table: table.insert("cx q[0],q[1];", before=[0]), "before themselves"),
        (lambda table: table.insert("h q[0];", before=[-1]), "the start of its wire"),
        (lambda table: table.insert("h q[3];", before=[0]), "none of the new gates' wires"),
        (lambda table: table.insert("h q[0];\nh q[9];"), "line 2, column 3: q.9. is out of range"),
        (lambda table: table.insert("qreg r[1]; h r;"), "cannot declare"),
        (lambda table: table.insert(""), "no gate to insert"),
        (lambda table: table.replace(0, "cx q[0],q[1];"), "a wire that gate 0 is not on"),
        (lambda table: table.sample("'; DROP"), "no kind of gate"),
        (lambda table: table.apply(builtin_rules()["split-rz"], 2), "takes an angle"),
    ],
)
def test_a_bad_edit_changes_nothing(row, edit, message):
    with pytest.raises(CircuitError, match=message):
        edit(Table(row))
    assert gates_of(read_back(row)) == gates_of(qasm(BODY, clbits=1))


def test_edits_keep_to_the_lifetimes_of_qubits(user):
    table, rule = Table(open_table(with_an_ancilla(), user.pk)), builtin_rules()["insert-h"]
    for before in ([1], [2], [6], []):
        with pytest.raises(CircuitError, match=r"q\[1\] is not initialised"):
            table.insert("h q[1];", before)
    with pytest.raises(CircuitError, match="not initialised"):
        table.replace(6, "h q[1];")
    for gate in (2, 5):
        with pytest.raises(CircuitError, match="cannot be edited"):
            table.delete(gate)
    assert [bool(table.apply(rule, gate)) for gate in range(1, 7)] == [False, False, True, True, True, False]
    assert table.insert("h q[1];", [5]) and table.insert("h q[0]; barrier q;")


def test_a_table_that_a_crash_has_emptied_is_not_taken_for_an_empty_circuit(row):
    query(row.pk, "TRUNCATE {schema}.gate, {schema}.tally")
    with pytest.raises(CircuitError, match="lost when the database server crashed"):
        Table(row).summary()


@pytest.mark.parametrize("others", [0, 5000])
def test_sampling_is_even_whether_the_kind_is_common_or_rare(user, others):
    table = Table(open_table(qasm("t q[0]; t q[0];" + "h q[1];" * others + "t q[0];"), user.pk))
    rng = random.Random(0)
    drawn = Counter(table.sample("t", rng).id for _ in range(150))
    assert drawn.keys() == {0, 1, others + 2} and min(drawn.values()) > 30
    assert table.sample("cx") is None


def test_an_agent_that_applies_any_rule_anywhere_keeps_the_unitary(user):
    circuit, rng = random_circuit(0, [*CLIFFORD_T, g.SX, g.CCX], size=25), random.Random(1)
    row = open_table(circuit, user.pk)
    table, rules, applied = Table(row), [*builtin_rules().values(), LADDER], Counter()
    for _ in range(400):
        rule = rng.choice(rules)
        made = table.apply(rule.with_angles(["pi/8"] * len(rule.open_variables)), table.sample(rng=rng).id)
        applied[rule.name] += made is not None and all(table.get(gate) for gate in made)
    assert len(+applied) > 12 and table.summary()["rewrites"] == +applied
    assert same_unitary(read_back(row), circuit)


@pytest.mark.parametrize("pattern", ["h a; h b; cz a,b;", "merge-rz", LADDER])
def test_both_engines_find_the_same(user, pattern):
    circuit = random_circuit(2, [g.H, g.CZ, g.CX, g.T, g.S], size=600)
    found, expected = (
        Table(open_table(circuit, user.pk)).find(pattern, 5),
        find_from(circuit, pattern, limit=5),
    )
    assert (found.count, found.matches) == (expected.count, expected.matches) != (0, [])


def test_the_documented_queries(user):
    row = open_table(qasm("t q[0]; cx q[0],q[1]; rz(pi/2000) q[1];"), user.pk)
    text = (ROOT / "docs/reference/gate-table.md").read_text().split("```sql")[1].split("```")[0]
    queries = text.replace("gates_7", "{schema}").replace("(7)", f"({row.pk})").split("\n\n")
    assert [sorted(query(row.pk, each)) for each in queries] == [
        [("cx", 1), ("rz", 1), ("t", 1)],
        [(0, 1)],
        [(-4, "out"), (-3, "in"), (1, "cx"), (2, "rz")],
        [(2,)],
        [],
    ]
