import json
from pathlib import Path

import pytest

import pandora_web
from pandora_web.cli import main
from tests.samples import HEADER, PITFALLS


def equiv(capsys, first, second, *options):
    status = main(["equiv", str(PITFALLS / first), str(PITFALLS / second), *options])
    return status, "".join(capsys.readouterr())


@pytest.mark.parametrize(
    ("second", "options", "status", "words"),
    [
        ("cu3_phase.ok.qasm", [], 0, "Equivalent: proved exactly"),
        ("cu3_phase.wrong.qasm", [], 1, "Second circuit"),
        ("cu3_phase.ok.qasm", ["--method", "simulation"], 3, "no difference shows"),
        ("cu3_phase.ok.qasm", ["--timeout", "0"], 3, "ran out of time"),
        ("cu3_phase.ok.qasm", ["--permutation", "1", "1"], 2, "names a qubit twice"),
        ("cu3_phase.ok.qasm", ["--timeout", "-1"], 2, "timeout must be at least 0"),
        ("missing.qasm", [], 2, "missing.qasm"),
    ],
)
def test_the_exit_status_is_the_verdict(capsys, second, options, status, words):
    found, text = equiv(capsys, "cu3_phase.qasm", second, *options)
    assert (found, words in text) == (status, True), text


def test_json_and_python_give_the_same_verdict(capsys):
    names = "empty_vs_h.qasm", "empty_vs_h.wrong.qasm"
    report, verdict = (
        json.loads(equiv(capsys, *names, "--json")[1]),
        pandora_web.equiv(*(PITFALLS / n for n in names)),
    )
    assert isinstance(verdict, pandora_web.Verdict) and not verdict
    assert (report["verdict"], report["method"]) == ("not_equivalent", verdict.method)
    assert report["counterexample"] == verdict.as_json()["counterexample"]
    assert pandora_web.equiv(PITFALLS / names[0], PITFALLS / names[1], garbage=[0, 1, 2])


def test_workers_cancel_a_stored_miter_on_the_gate_table(served):
    gates = [f"cx q[{at % 5}],q[{(at + 1 + at // 5 % 4) % 5}];" for at in range(300)]
    for name, chosen in [("equiv-whole", gates), ("equiv-less", gates[:100] + gates[101:])]:
        (served.folder / f"{name}.qasm").write_text(f"{HEADER}qreg q[5];{''.join(chosen)}")
        served.json("import", f"{name}.qasm")
    options = "--method", "rewriting", "--engine", "sql", "--workers", 2
    assert served.json("equiv", "equiv-whole", "equiv-whole", *options)["verdict"] == "equivalent"
    done = served.run("equiv", "equiv-whole", "equiv-less.qasm", *options)
    assert (done.returncode, "gates are left of the miter" in done.stdout) == (3, True), done.stderr


def test_a_hint_gives_the_option_to_type(capsys, tmp_path):
    bodies = {
        "exact": "h q[0]; cx q[0],q[1]; t q[1];",
        "rounded": "U(1.570796,0,3.141593) q[0]; CX q[0],q[1]; U(0,0,0.785398) q[1];",
        "moved": "h q[0]; cx q[0],q[1]; t q[1]; swap q[0],q[1];",
    }
    for name, body in bodies.items():
        (tmp_path / name).with_suffix(".qasm").write_text(f"{HEADER}qreg q[2]; {body}")
    exact, rounded, moved = (tmp_path / f"{name}.qasm" for name in bodies)
    for first, second, option in [
        (exact, rounded, "--tolerance 1e-5"),
        (exact, moved, "--output-permutation 1 0"),
        (moved, rounded, "--tolerance 1e-5 --output-permutation 1 0"),
    ]:
        status, text = equiv(capsys, first, second)
        assert (status, f". {option} would accept it." in text) == (1, True), text
        assert equiv(capsys, first, second, *option.split())[0] == 0
    assert json.loads(equiv(capsys, exact, rounded, "--json")[1])["hint"]["options"] == {"tolerance": 1e-5}
    text = equiv(capsys, exact, moved, "--output-permutation", "0", "1")[1]
    assert "--output-permutation 1 0, in place of the one given, would accept it." in text


def test_a_routed_file_is_told_to_give_its_placement(capsys, tmp_path):
    original, routed = tmp_path / "original.qasm", tmp_path / "routed.qasm"
    original.write_text(f"{HEADER}qreg q[3]; h q[0]; cx q[0],q[2]; t q[2];")
    routed.write_text(f"{HEADER}qreg q[3]; h q[1]; cx q[1],q[2]; t q[2];")
    status, text = equiv(capsys, original, routed)
    assert status == 1 and "--permutation and --output-permutation must say" in text
    assert "permutation= and output_permutation= must say" in str(pandora_web.equiv(original, routed))
    for places, expected in ("102", 0), ("210", 1):
        status, text = equiv(
            capsys, original, routed, "--permutation", *places, "--output-permutation", *places
        )
        assert status == expected and "routed for a device" not in text


def test_it_says_where_the_proof_by_structure_stops(capsys, tmp_path):
    files = [str(tmp_path / name) for name in ("t", "s")]
    for file in map(Path, files):
        loop = f"for int k in [1:1000] {{ cx q[0],q[1]; {file.name} q[0]; h q[0]; }}"
        file.write_text(f'OPENQASM 3.0; include "stdgates.inc"; qubit[2] q; h q[0]; {loop}')
    assert main(["equiv", *files]) == 1
    assert (
        "Second circuit: whole circuit › loop (call 2 of its caller, operation 2)" in capsys.readouterr().out
    )
    main(["equiv", *files, "--json"])
    assert json.loads(capsys.readouterr().out)["stopped_at"]["first"]["operations"] == [2, 3]
