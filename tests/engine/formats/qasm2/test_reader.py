import codecs
import random
import re

import pytest
from qiskit import qasm2
from qiskit.circuit.random import random_circuit as qiskit_random_circuit
from qiskit.quantum_info import Operator

from circuits.engine.formats.qasm2 import scan
from circuits.engine.formats.qasm2.scan import QasmScanner
from circuits.engine.ir.angles import Angle
from circuits.engine.ir.errors import ParseError
from tests.oracle import gates_of, load_qasm, same_channel, same_unitary
from tests.samples import HEADER, read, write

RICH = f"""{HEADER}// A comment; with "everything" in it: h q[0];
gate twist(alpha, beta) p, r {{ rz(alpha/2 + 1e-3) p; cx p, r; barrier p, r; u2(-beta, sin(alpha)^2) r; }}
gate outer(x) a, b, c {{ twist(x, -x) c, a; ccx a, b, c; }}
qreg a[2]; creg c[2]; qreg b[2];
h a; cx a, b; cx a[0], b;
outer(pi/3) a[0], b[1], a[1]; outer(pi/3) b[0], a[1], a[0];
measure a -> c; barrier a, b[0]; barrier a[1], b[1];
if (c == 2) twist(0.5, 2*pi) b[0], b[1];
if (c == 2) twist(0.5, 2*pi) a[0], b[0];
if(c==7) x b;
reset a[0]; reset a[1]; measure b[0] -> c[1]; measure b[1]->c[0];
if(c==1) measure a[1] -> c[1]; if(c==1) measure b[1] -> c[0];
c3x a[0], a[1], b[0], b[1]; c3x b[1], a[1], b[0], a[0];
rz(0.25) a[0]; rz(-1.5e-1) a[1]; U(.1, 2., pi*-0.5) b[0]; U(3*pi/7, -pi, 0) b[1]; CX b[0],a[0];
"""


def test_definitions_broadcast_and_conditions_mean_what_they_do_in_qiskit():
    assert same_channel(read(RICH), load_qasm(RICH))


def test_registers_keep_their_names_order_and_idle_wires():
    layout = read(f"{HEADER}qreg z[3]; creg m[1]; x z[0]; qreg idle[2];").layout
    assert [(each.name, each.size) for each in layout.qregs + layout.cregs] == [
        ("z", 3),
        ("idle", 2),
        ("m", 1),
    ]


@pytest.mark.parametrize(
    "gate",
    [each for each in qasm2.LEGACY_CUSTOM_INSTRUCTIONS if each.name != "delay"],
    ids=lambda each: each.name,
)
def test_each_gate_that_qiskits_exports_assume(gate):
    angles = ["2", "0.4", "-pi/3", "1.1"][: gate.num_params]
    qubits = ",".join(f"q[{qubit}]" for qubit in [3, 0, 4, 1, 2][: gate.num_qubits])
    text = f"{HEADER}qreg q[5]; {gate.name}({','.join(angles)}) {qubits};"
    assert same_unitary(read(text), load_qasm(text))


@pytest.mark.parametrize("seed", range(10))
def test_qiskits_exports_load(seed):
    circuit = qiskit_random_circuit(4, 6, max_operands=4, seed=seed)
    assert same_unitary(read(qasm2.dumps(circuit)), circuit, up_to_phase=True)


def test_a_files_definition_wins_over_a_builtin_from_where_it_stands():
    circuit = read(
        f"{HEADER}qreg q[2]; swap q[0],q[1]; gate swap a,b {{ h b; }} swap q[0],q[1]; swap q[1],q[0];"
    )
    assert [(gate.name, gate.qubits) for gate in gates_of(circuit)] == [
        ("swap", (0, 1)),
        ("h", (1,)),
        ("h", (0,)),
    ]


def random_angle_text(rng):
    number = rng.choice(
        [
            repr(rng.uniform(0, 7)),
            f"{rng.uniform(0, 7):.{rng.randint(0, 25)}f}",
            f"{rng.uniform(1, 9):.{rng.randint(0, 18)}f}{rng.choice('eE')}{rng.choice(['-', '+', ''])}{rng.randint(0, 290)}",
            str(rng.randint(1, 10 ** rng.randint(1, 20))),
            repr(rng.randint(1, 40) * 3.141592653589793 / 2 ** rng.randint(0, 60)),
        ]
    )
    forms = [
        "{}",
        "-{}",
        "pi*{}",
        "{}*pi/3",
        "-pi / 1{}",
        "pi*-{}",
        "{}/8*pi",
        "pi/2+{}",
        "{}/3",
        "pi*pi*{}",
        " {} ",
    ]
    return rng.choice(forms).format(number)


@pytest.mark.parametrize("seed", range(3))
def test_the_fast_path_and_the_parser_agree_to_the_bit(seed, monkeypatch):
    rng = random.Random(seed)
    text = RICH + "".join(f"rx({random_angle_text(rng)}) a[1];\n" for _ in range(600))
    fast = read(text)
    monkeypatch.setattr(QasmScanner, "run", lambda self, tokens: None)
    slow = read(text)
    assert gates_of(fast) == gates_of(slow)
    assert fast.root.key == slow.root.key


def test_plain_lines_are_read_as_the_parser_reads_them_whatever_is_damaged(monkeypatch):
    start = "qreg q[12]; qreg seven_7[100000]; qreg eight__8[3]; creg c[1]; gate iff a { h a; }"
    lines = [
        "cx q[11],seven_7[0099999];",
        "ccx q[0], q[10], eight__8[2];",
        "t seven_7[0001234];",
        "iff q[1];",
        "rz(1) q[9];",
        "if(c==1) x q[3];",
    ]

    def outcome(line):
        try:
            return gates_of(read(HEADER + start + "\n".join([*lines, line, *lines[:1]])))
        except ParseError as error:
            return str(error)

    rng, damaged = random.Random(0), list(lines)
    for line in lines[:4] * 40:
        at = rng.randrange(len(line))
        damaged.append(line[:at] + rng.choice(["", *"019/:[], ;q\0é"]) + line[at + rng.randrange(2) :])
    damaged += ["cx q[1],q[1];", "t q[12];", "t q[];", "t seven_7[100000];", "t c[0];", "t q[1],q[2];"]
    fast = list(map(outcome, damaged))
    monkeypatch.setattr(QasmScanner, "run", lambda self, tokens: None)
    assert fast == list(map(outcome, damaged))
    assert sum(isinstance(each, list) for each in fast) > 20


@pytest.mark.parametrize("chunk", [5, 7, 64])
def test_chunks_may_end_anywhere(chunk, monkeypatch):
    expected = read(RICH).root.key
    monkeypatch.setattr("circuits.engine.formats.files.source.CHUNK_BYTES", chunk)
    monkeypatch.setattr("circuits.engine.formats.reading.SAMPLE_BYTES", 20)
    monkeypatch.setattr("circuits.engine.formats.reading.MAGIC_BYTES", 8)
    assert read(RICH.replace("\n", "\r\n")).root.key == expected
    with pytest.raises(ParseError, match=f"line {RICH.count(chr(10)) + 1}, column 11: the gate 'oops'"):
        read(RICH.replace("\n", "\r\n") + "  h a[0]; oops a[0];")


def test_more_distinct_angles_than_the_tables_hold():
    circuit = read(HEADER + "qreg q[1];" + "".join(f"u3({n}.5,0,0.25) q[0];" for n in range(150_000)))
    assert circuit.counts.gates == 150_000
    for n in (0, 65_535, 87_381, 149_999):
        assert next(circuit.runs(n)).gate(0).angles == (Angle(radians=n + 0.5), Angle(), Angle(radians=0.25))


def test_a_broadcast_longer_than_a_leaf():
    circuit = read(f"{HEADER}qreg q[100000]; qreg r[100000]; x q[5]; cx q, r;")
    assert (circuit.counts.gates, next(circuit.runs(100_000)).gate(0).qubits) == (100_001, (99_999, 199_999))


def test_doubling_definitions_become_blocks():
    levels = "".join(f"gate g{n + 1} a,b {{ g{n} a,b; g{n} b,a; }}\n" for n in range(40))
    circuit = read(f"{HEADER}gate g0 a,b {{ t a; cx a,b; }}\n{levels}qreg q[3]; g40 q[2],q[0];")
    assert (circuit.counts.gates, circuit.counts.t_count) == (2**41, 2**40)
    assert [gate.qubits for gate in next(circuit.runs(0, 4))] == [(2,), (2, 0), (0,), (0, 2)]


@pytest.mark.parametrize(
    "saved",
    [
        codecs.BOM_UTF8 + RICH.encode(),
        RICH.encode("utf-16"),
        RICH.encode("utf-16-be"),
        RICH.encode("utf-32"),
        RICH.replace("\n", "\r").encode(),
        RICH.replace("A comment", "Größe ½").encode("cp1252"),
        RICH.replace(" ", "\t").rstrip().encode(),
        RICH.removeprefix(HEADER).encode(),
    ],
    ids=["bom", "utf-16", "utf-16 unmarked", "utf-32", "cr", "code page", "tabs", "no header"],
)
def test_files_as_people_save_them(saved):
    assert read(saved).root.key == read(RICH).root.key


@pytest.mark.parametrize(
    ("statement", "message"),
    [
        ("h q[2];", "column 3: q[2] is out of range: q has 2 qubits"),
        ("h q[99999999999999999999];", "is out of range"),
        ("h r[0];", "column 3: the register 'r' is not declared"),
        ("h c[0];", "column 3: 'c' is not a quantum register"),
        ("w q[0];", "column 1: the gate 'w' is not defined"),
        ("h q[0]\nh q[1];", "column 7: expected ';' but found 'h'"),
        ("h q[0]", "expected ';' but found the end of the file"),
        ("cx q[0];", "the gate 'cx' takes 2 qubits, not 1"),
        ("rz q[0];", "the gate 'rz' takes 1 angle, not 0"),
        ("rz(1,2) q[0];", "the gate 'rz' takes 1 angle, not 2"),
        ("cx q[1],q[1];", "column 9: the gate 'cx' is given the qubit q[1] twice"),
        ("cx q,q[1];", "is given the qubit q[1] twice"),
        ("qreg r[3]; cx q,r;", "registers of different sizes, 2 and 3"),
        ("measure q -> c[0];", "cannot measure 2 qubits into 1 bit"),
        ("rz(theta) q[0];", "column 4: the parameter 'theta' has no value"),
        ("rz(pi/0) q[0];", "an angle divides by zero"),
        ("rz(sqrt(-1)) q[0];", "an angle is not a real number"),
        ("rz(1e999) q[0];", "an angle is too large"),
        ("rz(1e-999) q[0];", "too small for a float64"),
        ("rz(9^9^9) q[0];", "needs more than 16384 bits"),
        (f"rz({'(' * 500}1{')' * 500}) q[0];", "nested over 100 deep"),
        ("qreg q[1];", "the name 'q' is already taken"),
        ("qreg big[99999999999];", "at most 16,777,216 qubits"),
        ("gate loop a { loop a; }", "column 15: the gate 'loop' is not defined"),
        ("gate m a { measure a -> c; }", "'measure' cannot stand inside a gate definition"),
        ("gate m a { x b; }", "'b' is not a qubit of this definition"),
        ("opaque magic a; magic q[0];", "the gate 'magic' is opaque"),
        ("if(q==1) x q[0];", "'q' is not a classical register"),
        ("if(c==1) barrier q;", "expected a gate but found 'barrier'"),
        ("h q[0]; é", "column 9: expected a statement but found 'é'"),
        ("/* h q[0];", "this comment is never closed"),
    ],
)
def test_bad_input_gets_its_line_column_and_cause(statement, message):
    # The same heads come first, so that the fast path meets the fault before the parser does.
    with pytest.raises(ParseError, match=f"^line 5, .*{re.escape(message)}"):
        read(
            f"{HEADER}qreg q[2]; creg c[2];\nh q[0]; cx q[0],q[1]; rz(1) q[0]; measure q[0] -> c[0];\n{statement}"
        )


def test_include_never_reads_a_file(tmp_path):
    (tmp_path / "real.inc").write_text("gate secret a { x a; }")
    with pytest.raises(
        ParseError, match=r"line 1, column 9: cannot include .* only qelib1\.inc and hqslib1\.inc"
    ):
        read(f'include "{tmp_path}/real.inc"; qreg q[1]; secret q[0];')


@pytest.mark.parametrize("text", ["", " \n// nothing\n"])
def test_an_empty_file_is_refused(text):
    with pytest.raises(ParseError, match="holds no circuit"):
        read(text)


@pytest.mark.corpus
def test_public_files_have_the_counts_that_qiskit_finds(corpus):
    refused = {"cycle_17_3.qasm": 26, "vqe_uccsd_n4.qasm": 225}
    for path in sorted(
        path
        for folder in ("arithmetic", "qasmbench", "openqasm2")
        for path in (corpus / folder).glob("*.qasm")
    ):
        if path.name in refused:
            with pytest.raises(ParseError, match=f"^line {refused[path.name]},"):
                read(path.read_bytes())
            continue
        circuit, text = read(path.read_bytes()), path.read_text()
        theirs = load_qasm(text, strict_qelib1=path.parent.name == "openqasm2")
        assert circuit.layout.qubits == theirs.num_qubits, path.name
        if not re.search(r"^\s*gate ", text, re.MULTILINE):
            assert circuit.counts.gates == theirs.size(), path.name
        elif theirs.num_qubits <= 8 and "if" not in text and "reset" not in text:
            unmeasured = re.sub(r"measure.*", "", text)
            assert Operator(load_qasm(write(read(unmeasured)))).equiv(
                theirs.remove_final_measurements(False)
            ), path.name


def test_the_general_scanner_is_needed_only_once_a_line_that_is_not_plain_recurs(monkeypatch):
    calls, general = [], scan.scan_qasm
    monkeypatch.setattr(scan, "scan_qasm", lambda *rest: calls.append(None) or general(*rest))
    plain = "qreg a[2]; qreg b[1];\n" + "h a[0];\ncx a[1],b[0];\nt b[0];\n" * 100_000 + "rz(0.1) b[0];"
    assert (read(plain).counts.gates, calls) == (300_001, [])
    assert read(plain + "rz(0.2) b[0];" * 1000).counts.gates == 301_001
    assert 0 < len(calls) < 5
