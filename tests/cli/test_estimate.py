import csv
import json

import pytest

import pandora_web as pw
from pandora_web.cli import main


def test_the_command_and_python_agree_on_counts_and_on_a_file(capsys, tmp_path):
    assert main(["estimate", "--counts", "qubits=100,t=1e6", "--error-rate", "1e-4", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found == pw.estimate(counts={"qubits": 100, "t": 1e6}, error_rate=1e-4)
    assert (found["distance"], found["physical_qubits"]) == (11, 91_300)
    file = tmp_path / "qft.qasm"
    pw.write(pw.generate("qft", bits=5), file)
    assert main(["estimate", str(file), "--model", "litinski"]) == 0
    assert f"{pw.estimate(file, model='litinski')['physical_qubits']:,}" in capsys.readouterr().out


def test_a_row_of_the_csv_is_enough_to_get_it_again(capsys):
    assert (
        main(["estimate", "--counts", "qubits=50,toffoli=1e7,rotations=9", "--model", "gidney", "--csv"]) == 0
    )
    *_, row = csv.DictReader(capsys.readouterr().out.splitlines())
    machine = {name: float(row[name]) for name in ("error_rate", "budget", "cycle_us", "reaction_us")}
    counts = {name: row[name] for name in pw.estimate(counts="qubits=1")["counts"]}
    again = pw.estimate(counts=counts, model=row["model"], synthesis=row["synthesis"], **machine)
    assert (again["physical_qubits"], again["seconds"]) == (
        int(row["physical_qubits"]),
        float(row["seconds"]),
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([], "either a circuit or --counts"),
        (["--counts", "qubits=1", "--budget", "2"], "budget"),
        (["--counts", "qubits=9,t=1e9", "--error-rate", "0.02"], "no distance is enough"),
    ],
)
def test_a_refusal_is_one_line(capsys, arguments, message):
    assert main(["estimate", *arguments]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line


def test_it_says_why_it_counts_fewer_toffolis_than_stats(capsys, tmp_path):
    file, adder = tmp_path / "adder.pandora", pw.generate("adder", bits=5, variant="gidney")
    pw.write(adder, file)
    stats, counts = pw.stats(adder), pw.estimate(adder)["counts"]
    assert stats["toffoli"] == counts["toffoli"] + counts["measurements"] == 8
    assert main(["estimate", str(file)]) == 0
    assert "uncomputes an AND counts here as a measurement" in capsys.readouterr().out
