import contextlib
import gzip
import json
import os
import re
import signal

import pytest

from pandora_web.cli import main
from pandora_web.commands.printing import print_report
from tests.oracle import load_qasm, same_unitary
from tests.samples import PITFALLS
from tests.stored import TWO_TOFFOLIS


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PANDORA_HOME", str(tmp_path / "home"))
    (tmp_path / "in.qasm").write_text(TWO_TOFFOLIS)
    return tmp_path


def status_of(arguments):
    try:
        return main(arguments)
    except SystemExit as stopped:
        return stopped.code


def test_a_file_is_optimised_with_no_server(folder, capsys):
    assert main(["optimize", "in.qasm", "-o", "out.qasm", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["before"]["t_equivalent"] == 15 > report["after"]["t_count"]
    assert same_unitary(
        load_qasm((folder / "out.qasm").read_text()), load_qasm(TWO_TOFFOLIS), up_to_phase=True
    )
    assert not (folder / "home").exists()


def test_the_report_is_the_same_if_the_input_is_measured_beside_the_work(folder, capsys, monkeypatch):
    main(["optimize", "in.qasm", "--effort", "fast", "--json"])
    afterwards = capsys.readouterr().out
    monkeypatch.setattr("pandora_web.commands.job_commands._LEAST_MEASURED_ASIDE", 0)
    main(["optimize", "in.qasm", "--effort", "fast", "--json"])
    assert capsys.readouterr().out == afterwards
    assert "lowered_depth" in json.loads(afterwards)["before"]


def test_stats_for_a_person_and_for_a_program(folder, capsys):
    main(["stats", "in.qasm", "--json"])
    stats = json.loads(capsys.readouterr().out)
    expected = {
        "qubits": 4,
        "gates": 3,
        "t_count": 1,
        "t_equivalent": 15,
        "toffoli": 2,
        "two_qubit": 0,
        "depth": 3,
    }
    assert stats.items() >= {**expected, "counts": {"ccx": 2, "t": 1}}.items()
    main(["stats", "in.qasm"])
    text = capsys.readouterr().out
    assert text.startswith("4 qubits, 3 gates, T-count 15.\n") and "Toffolis            2\n" in text


def test_the_format_follows_the_extension(folder):
    assert main(["export", "in.qasm", "-o", "out.quirk.json"]) == 0
    assert json.loads((folder / "out.quirk.json").read_text())["cols"][0] == ["•", "•", "X"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["stats", str(PITFALLS / "repeated_operand.qasm")], "repeated_operand.qasm: line 6, column 15: "),
        (["stats", "absent.qasm"], "there is no file or stored circuit named 'absent.qasm'"),
        (["stats", "./"], "Is a directory"),
        (["stats", "."], ". is a folder"),
        (["history", "in.qasm"], "in.qasm is a file: import it first"),
        (["optimize", "in.qasm", "--format", "qasm3"], "--format needs -o FILE"),
        (["find", "in.qasm", "t a;", "-o", "out.qasm"], "unrecognized arguments: -o"),
        (["import", "absent.qasm"], "absent.qasm: No such file"),
        (["export", "in.qasm", "-o", "out.doc"], "cannot tell a format"),
        (["export", "in.qasm", "-o", "no/where.qasm"], "where.qasm: No such file"),
        (["optimize", "in.qasm", "--effort", "heroic"], "invalid choice"),
        (["generate", "adder"], "say where the circuit goes"),
        (["generate", "adder", "--bits", "0", "-o", "a.qasm"], "bits must be at least 1"),
        ([], "required"),
    ],
)
def test_bad_input_is_one_line_and_status_two(folder, capsys, arguments, message):
    status, output = status_of(arguments), capsys.readouterr()
    assert (status, output.out, output.err.count("\n")) == (2, "", 1)
    assert message in output.err


@pytest.mark.parametrize("output", ["no/where.qasm", "in.qasm/out.qasm", "taken.qasm", "new/", "-"])
@pytest.mark.parametrize("command", ["optimize", "pipeline"])
def test_a_file_that_cannot_be_written_is_refused_before_the_work(folder, capsys, command, output):
    (folder / "taken.qasm").mkdir()
    assert status_of([command, "./absent.qasm", "-o", output, "--format", "qasm2"]) == 2
    assert "absent" not in capsys.readouterr().err


def test_sigterm_leaves_no_half_written_file(folder, monkeypatch):
    def pieces(*_):
        yield b"half"
        assert signal.getsignal(signal.SIGTERM) != signal.SIG_DFL
        signal.raise_signal(signal.SIGTERM)

    monkeypatch.setattr("circuits.engine.formats.writing.write_in_threads", pieces)
    assert main(["export", "in.qasm", "-o", "out.qasm"]) == 130
    assert [each.name for each in folder.iterdir()] == ["in.qasm"]


def test_a_result_that_goes_nowhere_is_pointed_out(folder, capsys):
    assert main(["optimize", "in.qasm", "--effort", "fast"]) == 0
    assert "-o FILE" in capsys.readouterr().err


def test_a_compressed_file_gets_openqasm_3_where_the_result_needs_it(folder):
    assert main(["icm", "in.qasm", "-o", "out.qasm.gz"]) == 0
    assert b"OPENQASM 3" in gzip.decompress((folder / "out.qasm.gz").read_bytes())


def test_matches_are_printed_apart_and_as_they_are_typed(capsys):
    print_report({"count": 1200, "matches": [[7, 9], [1000, 1001]], "resume": 1002}, as_json=False)
    assert (
        capsys.readouterr().out
        == "1,200 matches.\n\nCount    1,200\nMatches  [7, 9], [1000, 1001]\nResume   1002\n"
    )


@pytest.mark.parametrize(("buffering", "status"), [(-1, 1), (1, 141)])
def test_a_closed_pipe_never_reads_as_equivalent(folder, buffering, status):
    reader, writer = os.pipe()
    os.close(reader)
    pair = [str(PITFALLS / name) for name in ("empty_vs_h.qasm", "empty_vs_h.wrong.qasm")]
    with os.fdopen(writer, "w", buffering) as pipe, contextlib.redirect_stdout(pipe):
        assert main(["equiv", *pair]) == status


@pytest.mark.parametrize(("cause", "status"), [(None, 70), (KeyboardInterrupt(), 130)])
def test_a_crash_never_reads_as_not_equivalent(folder, monkeypatch, cause, status):
    def crash(*_):
        raise SystemError from cause

    monkeypatch.setattr("circuits.jobs.kinds.equiv.Equiv.run", crash)
    assert main(["equiv", "in.qasm", "in.qasm"]) == status


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DATABASE_URL", "secret"),
        ("DATABASE_URL", "sqlite:///secret.db"),
        ("DATABASE_URL", "postgres://ada:secret@127.0.0.1"),
        ("DATABASE_URL", "postgres://ada:secret/1@127.0.0.1/store"),
        ("REDIS_URL", "secret:6379"),
        ("REDIS_URL", "redis://127.0.0.1/secret"),
        ("PANDORA_HTTPS", "false"),
        ("PANDORA_JOBS", "many"),
        ("PANDORA_LEASE_SECONDS", "nan"),
    ],
)
def test_a_malformed_setting_is_named_and_its_value_is_not(folder, capsys, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    assert main(["list"]) == 2
    message = capsys.readouterr().err
    assert message.startswith(f"pandora: {name} must be") and "secret" not in message


def test_the_release_is_shown(capsys):
    assert status_of(["--version"]) == 0
    assert re.fullmatch(r"Pandora Web \d+\.\d+\S*\n", capsys.readouterr().out)
