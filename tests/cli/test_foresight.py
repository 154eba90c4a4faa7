"""Small files that stand for enormous work."""

import re
import shutil
import signal
import sys
from datetime import timedelta

import pytest

import pandora_web as pw
from circuits.engine.formats import file_size
from circuits.engine.formats.registry import format_named
from circuits.engine.ir.figures import bytes_in_words, time_in_words
from circuits.jobs import lifecycle
from circuits.jobs.kinds.compile import Compile
from circuits.jobs.kinds.find import Find
from circuits.jobs.kinds.gate_table import OpenTable
from circuits.jobs.kinds.generate import Generate
from circuits.jobs.kinds.run import Run
from circuits.jobs.pipelines import start_pipeline
from circuits.jobs.progress import progress_of
from circuits.jobs.worker import run_next_task
from circuits.store.models import Allowance, Job
from pandora_web import foresight, progress
from pandora_web.api.circuit import engine_circuit
from pandora_web.cli import main
from tests.processes import wait_until
from tests.samples import HEADER
from tests.stored import imported

DOUBLED = "".join(
    [
        f"{HEADER}qreg q[3]; gate g0 a,b,c {{ h a; t b; cx a,b; cx b,c; }}",
        *(f"gate g{n + 1} a,b,c {{ g{n} a,b,c; g{n} b,c,a; }}" for n in range(60)),
        "g60 q[0],q[1],q[2];",
    ]
)


def loop(turns):
    body = "h q[0]; rz(0.123) q[0]; cx q[0],q[1];"
    return f'OPENQASM 3; include "stdgates.inc"; qubit[2] q; for int i in [1:{turns}] {{ {body} }}'


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "doubled.qasm").write_text(DOUBLED)
    (tmp_path / "loop.qasm").write_text(loop(10**12))
    return tmp_path


@pytest.fixture
def small_disk(monkeypatch):
    usage = shutil.disk_usage("/")._replace(free=10**7)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)


@pytest.mark.parametrize(
    ("command", "cause", "way_round"),
    [
        ("find doubled.qasm t(a)", "years of one core", "extract"),
        ("resources doubled.qasm --exact", "PANDORA_MAX_HOURS", "without --exact"),
        ("run doubled.qasm", "PANDORA_MAX_HOURS", "--stop"),
        ("export doubled.qasm -o out.qasm.gz", "PANDORA_MAX_HOURS", ".pandora"),
        ("export loop.qasm -o out.qasm", "TB, but only 10 MB is free", "qasm3-tree"),
        ("optimize loop.qasm --effort fast -o out.qasm", "TB, but only 10 MB is free", ".pandora"),
        ("generate random --gates 100000000 -o out.pandora", "150 MB, but only 10 MB is free", "--force"),
    ],
)
def test_the_impossible_is_refused_with_a_way_round(here, small_disk, capsys, command, cause, way_round):
    assert main([word.replace("t(a)", "t a;") for word in command.split()]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line and way_round in line and "--force" in line
    assert sorted(each.name for each in here.iterdir()) == ["doubled.qasm", "loop.qasm"]


def test_parts_that_would_not_fit_are_not_begun(here, small_disk, capsys):
    (here / "loop.qasm").write_text(loop(10**7))
    assert main(["partition", "loop.qasm", "-o", "parts"]) == 2
    assert "without -o" in capsys.readouterr().err and not (here / "parts").exists()


def test_force_starts_it_and_long_work_is_announced_and_logged(here, small_disk, capsys, monkeypatch):
    (here / "loop.qasm").write_text(loop(10**6))
    monkeypatch.setattr(file_size, "_SAMPLED_FROM", 0)
    monkeypatch.setattr(foresight, "LONG_SECONDS", 0)
    assert main(["export", "loop.qasm", "-o", "out.qasm"]) == 2
    assert main(["export", "loop.qasm", "-o", "out.qasm", "--force"]) == 0
    size = bytes_in_words((here / "out.qasm").stat().st_size)
    assert (
        f"Writing 3 million gates takes about 0 s of one core, and about {size}." in capsys.readouterr().err
    )
    assert main(["export", "loop.qasm", "-o", "out.qasm"]) == 2


def test_a_log_gets_the_share_done_and_the_time_left(capsys, monkeypatch):
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 0.01)
    assert not sys.stderr.isatty()
    with progress.showing("Counting", lambda: 0.25, logged=True):
        wait_until(lambda: "Counting: 25.0% done, about " in capsys.readouterr().err)


def test_a_log_gets_a_line_even_between_batches(capsys, monkeypatch):
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 0.01)
    with progress.WatchedRunner().working("Cutting", logged=True, chained=False):
        wait_until(lambda: re.search(r"Cutting: \d+ s so far", capsys.readouterr().err))


def test_a_large_file_tells_how_much_of_it_is_read(here, capsys, monkeypatch):
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 0.01)
    monkeypatch.setattr(progress, "LARGE_FILE_BYTES", 100)
    (here / "file").write_bytes(bytes(100))
    with (here / "file").open("rb", buffering=0) as stream, progress.reading(stream):
        stream.read(40)
        wait_until(lambda: "Reading: 40.0% done" in capsys.readouterr().err)


def test_width_alone_makes_work_long(here, capsys, monkeypatch):
    monkeypatch.setattr(foresight, "_NEVER_LONG", 0)
    monkeypatch.setattr("circuits.engine.formats.forecast._BYTES_A_SECOND", 1e4)
    for qubits in (2, 10000):
        (here / "wide.qasm").write_text(f"{HEADER}qreg q[{qubits}]; t q[1];")
        assert main(["compile", "wide.qasm", "-o", "out.qasm"]) == 0
        told = capsys.readouterr().err
        assert ("Compiling so wide" in told, "Writing so wide" in told) == (qubits > 2,) * 2


def test_a_job_has_an_estimate_of_its_whole_run_from_the_start(user, monkeypatch):
    monkeypatch.setattr("circuits.jobs.progress.workers_online", lambda: 1)
    job = lifecycle.submit(user, Run(), [imported(user, loop(10**12))])
    assert progress_of(job).seconds_left == pytest.approx(5.3e5) and "forecast" in progress_of(job).text
    run_next_task(job.pk)
    job.refresh_from_db()
    job.started -= timedelta(seconds=1000)
    job.tasks.filter(index=0).update(progress=0.25, started=job.created + timedelta(days=1))
    assert progress_of(job).seconds_left == pytest.approx(3000, rel=0.1)


def test_superposition_is_forecast_to_be_slower_than_flips():
    def seconds(gate, stop=None):
        circuit = pw.from_text(loop(10**9).replace("h q[0]", gate))
        return Run(stop=stop).forecast([engine_circuit(circuit)], 0).seconds

    assert seconds("x q[0]") == seconds("swap q[0],q[1]") == seconds("s q[0]") == pytest.approx(30)
    assert seconds("h q[0]") == seconds("cry(1) q[0],q[1]") == pytest.approx(530)
    assert seconds("h q[0]", stop=3 * 10**8) == pytest.approx(53)


def test_a_header_alone_gives_no_time_left(here, capsys, monkeypatch):
    def pieces_of(circuit, file_format):
        yield HEADER.encode()
        wait_until(lambda: re.search(r"Writing: \d+ s so far", capsys.readouterr().err), 10)
        yield bytes(10**6)
        wait_until(lambda: "% done, about " in capsys.readouterr().err, 10)

    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 0.01)
    monkeypatch.setattr("circuits.engine.formats.writing.pieces_of", pieces_of)
    (here / "loop.qasm").write_text(loop(10**7))
    assert main(["export", "loop.qasm", "-o", "out.qasm"]) == 0


def test_work_on_a_small_tree_of_many_gates_is_logged_too(here, capsys, monkeypatch):
    monkeypatch.setattr(progress, "FIRST_LINE_SECONDS", 0.01)
    with foresight.foreseen(Compile(), [engine_circuit(pw.read("doubled.qasm"))], progress.WatchedRunner()):
        wait_until(lambda: " s so far" in capsys.readouterr().err, 10)


def test_a_job_that_is_tried_again_is_forecast_again(user, monkeypatch):
    monkeypatch.setenv("PANDORA_FORCE", "1")
    job = lifecycle.submit(user, Find("t a;"), [imported(user, DOUBLED)])
    monkeypatch.delenv("PANDORA_FORCE")
    lifecycle.cancel(job.pk)
    job.refresh_from_db()
    with pytest.raises(pw.CircuitError, match="PANDORA_MAX_HOURS"):
        lifecycle.retry(job)


def test_the_tasks_of_a_search_share_its_gates(user):
    job = lifecycle.submit(user, Find("h a;"), [imported(user, loop(10**9))])
    run_next_task(job.pk)
    gates = list(job.tasks.filter(index__gte=0).values_list("gates", flat=True))
    assert len(gates) > 1 and sum(gates) == 3 * 10**9


def test_a_table_that_is_too_large_is_refused_before_it_is_queued(user):
    with pytest.raises(pw.CircuitError, match="a gate table holds at most"):
        lifecycle.submit(user, OpenTable(), [imported(user, loop(10**12))])


@pytest.mark.parametrize("name", ["qasm2", "qasm3-flat"])
def test_the_size_of_a_file_is_told_from_samples(name, monkeypatch):
    monkeypatch.setattr(file_size, "_SAMPLED_FROM", 0)
    circuit = pw.generate("shor", bits=6)
    told = file_size.of_writing(engine_circuit(circuit), format_named(name)).size
    assert told == pytest.approx(len(circuit.to_text(name)), rel=0.15)


def test_python_refuses_it_too(here, small_disk):
    for work in (lambda: pw.find("doubled.qasm", "t a;"), lambda: pw.write("loop.qasm", "out.qasm")):
        with pytest.raises(pw.CircuitError, match="PANDORA_FORCE=1"):
            work()


def test_a_job_is_refused_before_it_is_queued(client, user, monkeypatch):
    version, before = imported(user, DOUBLED), Job.objects.count()
    client.force_login(user)
    inputs = [{"circuit": version.circuit_id, "version": 1}]
    for kind in ("resources", "export", "partition"):
        answer = client.post(f"/api/v1/jobs/{kind}", {"inputs": inputs}, content_type="application/json")
        assert answer.status_code == 400, kind
    with pytest.raises(pw.CircuitError, match="years"):
        start_pipeline(user, version, [Compile(), Find("t a;")])
    Allowance.objects.create(owner=user, storage_mb=100)
    with pytest.raises(pw.CircuitError, match="100 MB of storage"):
        lifecycle.submit(user, Generate("random", gates=10**8))
    assert Job.objects.count() == before
    monkeypatch.setenv("PANDORA_FORCE", "1")
    assert lifecycle.submit(user, Find("t a;"), [version]).active


def test_icm_is_refused_from_the_counts(monkeypatch):
    monkeypatch.setattr("circuits.engine.icm.steps.Editor", None)
    with pytest.raises(pw.CircuitError, match="in memory at once"):
        pw.icm(pw.from_text(loop(3 * 10**6).replace("rz(0.123)", "t")))


def test_a_hang_up_leaves_no_partial_file(stack):
    (stack.folder / "loop.qasm").write_text(loop(10**12))
    writing = stack.start("export", "loop.qasm", "-o", "out.qasm.zst")
    wait_until(lambda: list(stack.folder.glob(".pandora-*")))
    writing.send_signal(signal.SIGHUP)
    assert writing.wait(60) != 0
    assert [
        each.name for each in stack.folder.glob("*") if "out" in each.name or "partial" in each.name
    ] == []


def test_times_and_sizes_are_rounded():
    assert list(map(time_in_words, [3.2, 119, 7300, 4e10])) == ["3 s", "120 s", "2 hours", "1,300 years"]
    assert list(map(bytes_in_words, [1.5e9, 3.04e13])) == ["1,500 MB", "30 TB"]
