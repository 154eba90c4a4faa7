"""The commands as a person uses them: Qiskit reads the file that they write, and runs every branch of it."""

import json
import re

import numpy as np
import pytest
import stim
from qiskit import QuantumCircuit, qasm3
from qiskit.quantum_info import Operator, Statevector, partial_trace, random_statevector, state_fidelity

import pandora_web
from pandora_web.cli import main
from tests.oracle import load_qasm
from tests.samples import HEADER

SMALL = f"{HEADER}qreg a[1]; qreg b[1]; s a; cx a,b; x b; tdg b;"


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)

    def command(name, text, *options):
        (tmp_path / "in").write_text(text)
        assert main([name, "in", *options, "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    return command


def followed(body, outer, state, bits):
    """Every branch of a Qiskit circuit. The bodies of `if` use the outer circuit's own qubits and bits."""
    ways = [(bits, state)]
    for instruction in body.data:
        ways = [way for bits, state in ways for way in stepped(instruction, outer, state, bits)]
    return ways


def stepped(instruction, outer, state, bits):
    operation, qubits = instruction.operation, [outer.find_bit(qubit).index for qubit in instruction.qubits]
    if operation.name == "if_else":
        bit, value = operation.condition
        return followed(operation.blocks[0], outer, state, bits) if bits[bit] == value else [(bits, state)]
    if operation.name not in ("measure", "reset"):
        return [(bits, state.evolve(operation, qubits))]
    ways = []
    for found, ket in enumerate(np.eye(2)):
        kraus = np.outer(ket if operation.name == "measure" else [1, 0], ket)
        ways.append((bits | dict.fromkeys(instruction.clbits, found), state.evolve(Operator(kraus), qubits)))
    return [way for way in ways if np.linalg.norm(way[1].data) > 1e-9]


def wires_in(text, port):
    return [int(wire) for wire in re.findall(rf"^// {port} \w+\[\d+\]: w\[(\d+)\]$", text, re.MULTILINE)]


@pytest.mark.parametrize("options", [[], ["--recycle"]])
def test_the_exported_file_gives_the_original_state_on_the_wires_that_it_names(run, tmp_path, options):
    report = run("icm", SMALL, *options, "-o", "out.qasm")
    text = (tmp_path / "out.qasm").read_text()
    circuit, outputs, given = qasm3.loads(text), wires_in(text, "output"), random_statevector(4, seed=1)
    assert (report["wires"], report["operations"]) == (circuit.num_qubits, 24)
    assert (wires_in(text, "input"), outputs) == ([0, 1], list(report["outputs"].values()))
    ways = followed(
        circuit, circuit, Statevector.from_int(0, 2 ** (circuit.num_qubits - 2)).tensor(given), {}
    )
    assert len({tuple(bits.values()) for bits, _ in ways}) == 64
    for _, state in ways:
        found = partial_trace(
            state / np.linalg.norm(state.data), sorted({*range(circuit.num_qubits)} - {*outputs})
        )
        found = found if outputs == sorted(outputs) else found.reverse_qargs()
        assert state_fidelity(found, given.evolve(load_qasm(SMALL))) == pytest.approx(1)


def test_a_clifford_circuit_goes_to_stim(run, tmp_path):
    run(
        "icm",
        f"{HEADER}qreg q[2]; creg c[2]; h q[0]; cx q[0],q[1]; measure q -> c;",
        "--recycle",
        "-o",
        "out.stim",
    )
    shots = stim.Circuit.from_file(tmp_path / "out.stim").compile_sampler(seed=0).sample(64)
    assert {tuple(shot[-2:]) for shot in shots.tolist()} == {(False, False), (True, True)}


def test_an_inserted_s_costs_one_more_y_state(run):
    assert run("icm", SMALL, "--insert-s", "3")["y_states"] == run("icm", SMALL)["y_states"] + 1 == 3


def test_named_ancillas_are_recycled(run, tmp_path):
    pairs = "".join(f"cx q[0],anc[{n}]; cz anc[{n}],q[1]; cx q[0],anc[{n}];" for n in range(3))
    report = run("recycle", f"{HEADER}qreg q[2]; qreg anc[3]; {pairs}", "--ancillas", "anc", "-o", "out.qasm")
    assert (report["wires"], report["outputs"]) == (3, {"q[0]": 0, "q[1]": 1})
    assert load_qasm((tmp_path / "out.qasm").read_text()).count_ops()["reset"] == 2


def test_a_real_file_says_which_lines_are_constants_and_garbage(run, tmp_path):
    text = ".numvars 3\n.variables a b c\n.constants 10-\n.garbage 11-\n.begin\nt2 a c\nt2 b c\n.end\n"
    assert run("recycle", text)["wires"] == 3
    report = run("recycle", text, "--notes", "-o", "out.qasm")
    assert (report["wires"], list(report["outputs"].values())) == (2, [0])
    assert Statevector(load_qasm((tmp_path / "out.qasm").read_text())).probabilities([0]).tolist() == [0, 1]


def test_wires_are_reordered_as_told_or_to_shorten_the_gates(run):
    text = f"{HEADER}qreg q[3]; cx q[0],q[2];"
    assert run("reorder", text, "--order", "2", "1", "0")["outputs"] == {"q[0]": 2, "q[1]": 1, "q[2]": 0}
    assert run("reorder", text)["span"] == 1


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["icm", "-o", "out.stim"], "only Clifford"),
        (["icm", "--insert-s", "9"], "no operation 9"),
        (["recycle", "--ancillas", "a[1]"], "no register or qubit named 'a[1]'"),
        (["recycle", "--notes"], "no notes"),
        (["reorder", "--order", "0", "0"], "lacks 1"),
    ],
)
def test_a_wrong_request_is_one_line_and_writes_nothing(run, tmp_path, capsys, arguments, cause):
    (tmp_path / "in").write_text(SMALL)
    assert main([arguments[0], "in", *arguments[1:]]) == 2
    assert cause in capsys.readouterr().err.splitlines()[-1]
    assert [path.name for path in tmp_path.iterdir()] == ["in"]


def test_a_person_is_spared_the_plot_and_long_lists(run, tmp_path, capsys):
    (tmp_path / "in").write_text(f"{HEADER}qreg q[500]; t q;")
    main(["icm", "in"])
    text = capsys.readouterr().out
    assert "Plot" not in text and "--json prints all" in text and len(text) < 2000
    assert text.startswith("T-count 0, from 500, with 500 |A⟩ states instead.")


def test_the_same_from_python():
    bell = QuantumCircuit(2)
    bell.h(0)
    bell.cx(0, 1)
    result, editor = pandora_web.icm(bell, recycle=True), pandora_web.IcmEditor(bell)
    assert (result.circuit.qubits, result.report["y_states"]) == (3, 3)
    editor.rewrite(editor.rewrite("0")[0])
    assert editor.operation("0.0.2") == ("measure", (0,), 0, ()) and editor.operations()["0.0.4"].reads == (
        0,
    )
    editor.rewrite_all()
    editor.recycle()
    assert editor.result().outputs == result.outputs
    assert pandora_web.recycle(pandora_web.icm(bell).circuit).outputs == result.outputs
    assert pandora_web.reorder(bell, np.array([1, 0])).inputs == {"q[0]": 1, "q[1]": 0}
