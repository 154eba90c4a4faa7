"""`run` on the built-in algorithms, from Python and from the command line."""

import json
import random

import numpy as np
import pytest

import pandora_web as pw
from benchmarks.running import with_a_dirty_ancilla
from pandora_web.cli import main
from tests.samples import HEADER

GOALS = [None, "gates", "t-count", "depth"]


def made(goal, kind, **options):
    circuit = pw.generate(kind, **options)
    return pw.optimize(circuit, goal=goal, budget=0.1, verify=False) if goal else circuit


@pytest.mark.parametrize("goal", GOALS)
@pytest.mark.parametrize("variant", ["cuccaro", "gidney"])
def test_adders_add_at_64_bits(variant, goal):
    circuit, rng = made(goal, "adder", bits=64, variant=variant), random.Random(0)
    for a, b in [(2**64 - 1, 1), *((rng.getrandbits(64), rng.getrandbits(64)) for _ in range(3))]:
        report = pw.run(circuit, {"a": a, "b": b, "ancilla": 0}, seed=a % 100)
        found = report["registers"]
        assert (report["outcome"], found["a"], found["b"], found["ancilla"]) == (
            "followed",
            a,
            (a + b) % 2**64,
            0,
        )
        assert variant == "gidney" or found["carry_out"] == (a + b) >> 64


@pytest.mark.parametrize("goal", GOALS)
def test_modmul_multiplies(goal):
    circuit = made(goal, "modmul", modulus=1021, base=345)
    for control, x, y in [(1, 1000, 999), (1, 7, 0), (0, 5, 6)]:
        found = pw.run(circuit, {"control": control, "x": x, "y": y})["registers"]
        assert found.items() >= {"x": x, "y": (y + control * 345 * x) % 1021, "ancilla": 0}.items()


@pytest.mark.parametrize("goal", GOALS)
def test_an_exponent_picks_a_branch_of_shor_and_gives_the_power(goal):
    circuit = made(goal, "shor", modulus=55, base=7)
    for exponent in (1, 1234, 4095) if goal else (0, 1234):
        report = pw.run(circuit, {"exponent": exponent})
        assert (report["outcome"], report["picked"]) == ("followed", ["exponent"])
        assert report["registers"]["x"] == pow(7, exponent, 55)


def test_without_an_exponent_shor_is_lost_from_its_first_hadamard():
    report = pw.run(pw.generate("shor", bits=20))
    assert (report["outcome"], report["cause"]["qubit"], report["cause"]["gate"]) == (
        "lost",
        "exponent[0]",
        "h",
    )
    assert report["summary"].endswith("at operation 60.")
    assert report["notes"] == ["Set exponent to a number other than 0 to follow that one branch."]


@pytest.mark.parametrize("lowered", [False, True])
def test_a_planted_dirty_ancilla_is_found(lowered):
    circuit = with_a_dirty_ancilla(pw.generate("modmul", modulus=1021, base=345))
    circuit = pw.compile(circuit, logical_and="off", verify=False) if lowered else circuit
    report = pw.run(circuit, {"control": 1, "x": 1023})
    assert report["outcome"] == "broken" and report["cause"]["qubit"].startswith("ancilla[")
    assert pw.run(circuit, {"control": 1, "x": 1023}, stop=report["position"])["outcome"] == "followed"


def test_zero_for_the_ancillas_changes_nothing_where_a_file_has_lost_their_releases():
    for bits in (2, 6):
        text = pw.compile(pw.generate("adder", bits=bits, variant="gidney")).to_text("qasm3")
        report = pw.run(pw.from_text(text), {"a": 3, "b": 3, "ancilla": 0})
        assert (report["registers"]["b"], report["picked"]) == (6 % 2**bits, [])


def test_registers_keep_their_names_where_wires_are_recycled_or_reordered():
    adder = pw.compile(pw.generate("adder", bits=3, variant="gidney"))
    for rewired in (pw.recycle(adder), pw.reorder(adder)):
        assert pw.run(rewired.circuit, {"a": 3, "b": 2})["registers"].items() >= {"a": 3, "b": 5}.items()


def test_constants_bit_order_and_numbers_of_any_size():
    real = ".version 1.0\n.numvars 2\n.variables a b\n.constants 1-\n.begin\nt2 a b\n.end\n"
    assert list(pw.run(pw.from_text(real))["registers"].values()) == [3]
    wide = pw.from_text(f"{HEADER}qreg q[20000]; qreg r[3]; x r[0];")
    report = pw.run(wide, {"q": 1 << 19999, "r": np.int64(1)}, big_endian=True)
    assert json.loads(json.dumps(report))["registers"] == {"q": hex(1 << 19999), "r": 5}


@pytest.mark.parametrize(
    ("numbers", "options", "cause"),
    [
        ({"z": 1}, {}, "no register named 'z': its registers are 'ancilla', 'exponent', 'phase', 'x'"),
        ({"exponent": 256}, {}, "'exponent' takes 9 bits, and the register has 8"),
        ({"x": 2}, {}, r"'x\[1\]' is no input"),
        ({"ancilla": 1}, {}, r"'ancilla\[0\]' is no input"),
        ({"x": -1}, {}, "whole number"),
        ({"x": 0.5}, {}, "whole number"),
        (["x=1"], {}, "must be a dictionary"),
        ({}, {"stop": 10**9}, "stop must be at most"),
    ],
)
def test_bad_input_is_refused_by_name(numbers, options, cause):
    with pytest.raises(pw.CircuitError, match=cause):
        pw.run(pw.generate("shor", bits=4), numbers, **options)


def test_the_ancilla_of_a_lowered_and_is_no_branch_to_pick():
    with pytest.raises(pw.CircuitError, match="is no input"):
        pw.run(pw.compile(pw.generate("adder", variant="gidney")), {"ancilla": 1})


@pytest.fixture
def command(tmp_path, capsys):
    def run(source, *arguments):
        path = tmp_path / "circuit.pandora"
        path.write_text(source) if isinstance(source, str) else pw.write(source, path)
        status, printed = main(["run", str(path), *arguments]), capsys.readouterr()
        return status, printed.out + printed.err

    return run


def test_the_command_leads_with_the_answer_and_exits_by_the_outcome(command):
    adder = pw.generate("adder", bits=8, variant="gidney")
    status, text = command(adder, "--set", "a=0x10", "--set", "b=007")
    assert (status, text.split()[:6]) == (0, ["a", "16", "b", "23", "ancilla", "0"])
    assert text.endswith("No ancilla was released dirty.\n")
    assert command(adder.to_text())[1].endswith("no release of an ancilla to check.\n")
    assert json.loads(command(adder, "--set=a=0b11", "--json")[1]) == pw.run(adder, {"a": 3})
    status, text = command(with_a_dirty_ancilla(adder), "--set", "a=255", "--set", "b=255")
    assert status == 1 and text.startswith("Dirty ancilla: ancilla[")
    status, text = command(pw.generate("qft"))
    assert status == 3 and "It begins with the h on q[3] at operation 0." in text


def test_set_is_shared_between_parameters_and_registers(command):
    text = 'OPENQASM 3; include "stdgates.inc"; input float theta; qubit[2] q; rx(theta) q[1];'
    status, printed = command(text, "--set", "theta=pi", "--set", "q=1", "--json")
    assert (status, json.loads(printed)["registers"]) == (0, {"q": 3})
    for settings, cause in [
        (["q=1"], "the parameter 'theta' has no value"),
        (["theta=pi", "phi=pi"], "no register or parameter named 'phi'"),
        (["theta=pi", "q=pi"], "'q' takes a whole number"),
        (["theta=pi", "q=" + "9" * 5000], "too long for decimal"),
        (["q=1", "q=2"], "'q' is set twice"),
        (["q"], "REGISTER=NUMBER"),
    ]:
        status, printed = command(text, *(f"--set={each}" for each in settings))
        assert status == 2 and cause in printed and printed.count("\n") == 1
