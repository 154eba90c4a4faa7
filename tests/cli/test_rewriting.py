import subprocess
import sys

import pytest

import pandora_web as pandora
from tests.oracle import load_qasm, same_unitary
from tests.samples import HEADER

FLIPPED = f"{HEADER}qreg q[3];" + "h q[0]; h q[1]; cx q[0],q[1]; h q[0]; h q[1]; x q[2]; z q[2];" * 2
TO_Y = '[to-y]\npattern = "x a; z a;"\nreplacement = "y a;"\n'

AGENT = """
import numpy, pytest
import pandora_web as pandora
with pandora.GateTable("rewritten", seed=1) as table:
    assert table.apply("reverse-cnot", table.sample("cx").id) and table.find("reverse-cnot").count == 1
    assert table.rewrite(["reverse-cnot", "to-y"], workers=2) == 3
    table.delete(table.replace(table.insert("t q[2];")[0], "s q[2]; z q[2];")[0])
    assert table.sql("SELECT count(*) FROM gate WHERE kind = %s", ["y"]) == [(2,)]
    table.delete(table.insert("t q[2];", before=numpy.int64(table.sample("y").id))[0])
    pytest.raises(TypeError, table.rewrite, "merge-rz", at=0)
    assert "misspelt" in str(pytest.raises(Exception, table.sql, "SELECT FROM misspelt").value)
    print(table.circuit().gates, table.stats()["gates"], table.checkpoint())
"""


def test_rules_on_a_file_with_no_server(stack):
    (stack.folder / "in.qasm").write_text(FLIPPED)
    (stack.folder / "mine.toml").write_text(TO_Y)
    assert "reverse-cnot" in {rule["name"] for rule in stack.json("rules")["rules"]}
    report = stack.json("rewrite", "in.qasm", "--rule", "reverse-cnot", "mine.toml", "-o", "out.qasm")
    assert (report["rewrites"], report["before"]["gates"], report["after"]["gates"]) == (4, 14, 4)
    assert same_unitary(
        load_qasm((stack.folder / "out.qasm").read_text()), load_qasm(FLIPPED), up_to_phase=True
    )
    refused = stack.run("rewrite", "in.qasm", "--rule", "reverse")
    assert (refused.returncode, refused.stderr.count("\n"), "did you mean" in refused.stderr) == (2, 1, True)
    assert not (stack.home / "postgres").exists()


def test_saved_rules_celery_workers_and_a_learning_agent(served):
    (served.folder / "rewritten.qasm").write_text(FLIPPED)
    (served.folder / "to-y.toml").write_text(TO_Y)
    served.json("import", "rewritten.qasm")
    assert served.json("rules", "--add", "to-y.toml") == {"saved": ["to-y"]}
    agent = subprocess.run([sys.executable, "-c", AGENT], capture_output=True, **served.options)
    assert agent.stdout.split() == ["5", "5", "rewritten@2"], agent.stderr
    for circuit in ("rewritten@1", "rewritten.qasm"):
        report = served.json(
            "rewrite", circuit, "--rule", "reverse-cnot", "to-y", "--engine=sql", "--workers=2"
        )
        assert (report["by_rule"], report["proof"]) == ({"reverse-cnot": 2, "to-y": 2}, "proved")
    table = served.json("table", "open", "rewritten@1")["table"]
    assert served.json("table", "apply", table, "to-y", 5)["made"] == [14]
    assert served.json("table", "list") == {"tables": [{"table": table, "source": "rewritten@1"}]}


def test_the_python_api():
    circuit, to_y = pandora.from_text(FLIPPED), pandora.rule("to-y", "x a; z a;", "y a;")
    result = pandora.rewrite(circuit, ["reverse-cnot", to_y])
    assert (result.circuit.gates, result.rewrites, result.proof) == (4, 4, "proved")
    assert pandora.rewrite(circuit, "split-rz", at=6, angle="pi/4").circuit.t_count == 2
    assert pandora.find(circuit, to_y).matches == [[5, 6], [12, 13]]
    with pytest.raises(pandora.CircuitError, match="not equal"):
        pandora.rule("wrong", "x a; z a;", "x a;")
    with pytest.raises(pandora.CircuitError, match="two different rules are named to-y"):
        pandora.rewrite(circuit, [to_y, pandora.rule("to-y", "z a; x a;", "y a;")])
