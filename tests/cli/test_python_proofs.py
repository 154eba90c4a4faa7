"""Python's results carry what the commands print of them."""

import json
import warnings

import pytest

import pandora_web as pw
from circuits.engine.equivalence import self_check
from circuits.engine.equivalence.structure import pieces
from pandora_web.cli import main
from tests.samples import HEADER

TEXT = f"{HEADER}qreg q[4]; h q[0]; h q[0]; ccx q[0],q[1],q[2]; ccx q[0],q[1],q[3];"
CALLS = {
    "optimize --effort fast": lambda source, **more: pw.optimize(source, "fast", **more),
    "compile": lambda source, **more: pw.compile(source, **more),
    "rewrite --rule figure-10": lambda source, **more: pw.rewrite(source, "figure-10", **more).circuit,
}


@pytest.mark.filterwarnings("error::pandora_web.NotProvedWarning")
@pytest.mark.parametrize("command", [*CALLS, "reorder"])
def test_the_report_is_the_commands_json(command, tmp_path, capsys):
    path = tmp_path / "input.qasm"
    path.write_text(TEXT)
    name, *options = command.split()
    assert not main([name, str(path), *options, "--json"])
    printed = json.loads(capsys.readouterr().out)
    result = CALLS[command](path) if command in CALLS else pw.reorder(path).circuit
    assert result.report == printed
    assert result.proof == printed.get("proof") == ("proved" if command in CALLS else None)


def test_a_circuit_that_was_only_read_has_neither():
    circuit = pw.from_text(TEXT)
    assert (circuit.proof, circuit.report) == (None, None)


def test_synthesis_says_how_far_it_is():
    result = pw.compile(pw.from_text(f"{HEADER}qreg q[1]; rz(0.3) q[0];"), epsilon=1e-3)
    assert result.proof.startswith("approximate within") and 0 < result.report["error_bound"] <= 1e-3


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_result_that_is_not_proved_warns_unless_the_check_was_turned_off(call, monkeypatch):
    monkeypatch.setattr(pieces, "are_equal", lambda *_: False)
    monkeypatch.setattr(self_check, "MAX_OPERATIONS", 0)
    monkeypatch.setattr(self_check, "_WORK", -1)
    monkeypatch.setattr(self_check, "_WORK_A_GATE", 0)
    with pytest.warns(pw.NotProvedWarning) as caught:
        result = call(pw.from_text(TEXT))
    (warning,) = caught
    assert (result.proof, warning.filename) == ("not proved", __file__)
    assert result.report["not_proved_because"] in str(warning.message)
    with warnings.catch_warnings(action="error", category=pw.NotProvedWarning):
        assert call(pw.from_text(TEXT), verify=False).proof == "not proved"
