"""What a notebook shows, and the tutorial."""

import io
import pickle
import re
import sys
import threading
from dataclasses import replace
from html.parser import HTMLParser

import nbclient
import nbformat
import pytest
from jupyter_client import KernelManager

import pandora_web as pw
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from circuits.engine.runtime.steps import Result, Step, Work
from circuits.engine.tree.block_names import names_in, with_names
from circuits.engine.tree.circuit import Circuit, Layout, Register
from pandora_web import progress
from pandora_web.api.circuit import engine_circuit
from tests.processes import ROOT, wait_until

MARKUP = '<img src=x onerror="alert(1)">'


class Shown(HTMLParser):
    def __init__(self, value):
        super().__init__()
        self.tags, self.text, self.html = set(), "", value._repr_html_()
        self.feed(self.html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)

    def handle_data(self, data):
        self.text += data


def test_the_tutorial_is_stored_without_outputs_and_runs(tmp_path, monkeypatch):
    notebook = nbformat.read(ROOT / "docs/tutorial.ipynb", as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs or cell.execution_count for cell in cells)
    for name in ("IPYTHONDIR", "JUPYTER_DATA_DIR", "PANDORA_HOME"):
        monkeypatch.setenv(name, str(tmp_path / name))
    manager = KernelManager(transport="ipc", ip=str(tmp_path / "kernel"))
    nbclient.NotebookClient(notebook, manager, timeout=None).execute(cwd=tmp_path, cleanup_kc=True)
    shown = [output.data for cell in cells for output in cell.outputs if "data" in output]
    texts = [each.get("text/html", each["text/plain"]) for each in shown]
    circuit, run, cheaper, number, verdict, estimate, _, shor, is_the_power = texts
    assert "<svg" in circuit and "proved" in cheaper and "controlled multiply" in shor
    assert (number, is_the_power) == ("42", "True") and ">42<" in run
    assert "Equivalent" in verdict and "physical qubits" in estimate
    assert (tmp_path / "adder.qasm").exists() and not (tmp_path / "PANDORA_HOME").exists()


def test_the_notebook_takes_the_steps_of_the_tutorial():
    cells = nbformat.read(ROOT / "docs/tutorial.ipynb", as_version=4).cells
    texts = "\n".join(cell.source for cell in cells), (ROOT / "docs/tutorial.md").read_text()
    in_notebook, in_browser = (re.findall(r"^## (\d.*)", text, re.MULTILINE) for text in texts)
    assert in_notebook and in_notebook == in_browser


def test_names_stay_text():
    inner = engine_circuit(pw.generate("modmul"))
    layout = with_names(inner.layout, dict.fromkeys(names_in(inner.layout), MARKUP))
    layout = replace(layout, qregs=tuple(replace(each, name=MARKUP + each.name) for each in layout.qregs))
    circuit = pw.Circuit(replace(inner, layout=layout))
    for value in (circuit, pw.run(circuit)):
        assert "<img" in Shown(value).text and not Shown(value).tags & {"img", "script"}


def test_what_is_shown_is_bounded():
    many = Layout((*(Register(f"{n}{'x' * 5000}", 1) for n in range(300)), Register("q", 50_000)))
    plain, flipped = (
        pw.Circuit(Circuit.of(many, [Gate(kind, (n,)) for n in range(50_300)])) for kind in (g.Z, g.X)
    )
    huge = pw.generate("hubbard", size=4, steps=10**12)
    for value in (plain, huge, pw.run(flipped), pw.estimate(counts={"qubits": 1000, "t": 1e12})):
        assert len(value._repr_html_()) < 200_000
    assert "more" in Shown(pw.run(flipped)).text


def test_results_lead_with_their_answer_and_stay_plain_values():
    first, second = (pw.from_text(f"qreg q[1]; {gate} q[0];") for gate in ("x", "z"))
    verdict, estimate = pw.equiv(first, second), pw.estimate(counts={"qubits": 100, "t": 1e6})
    assert Shown(verdict).text.startswith("Not equivalent") and isinstance(verdict, pw.Verdict)
    assert Shown(estimate).text.startswith(f"{estimate['physical_qubits']:,} physical qubits")
    assert Shown(pw.tradeoff(first)).text.startswith("Plain compile takes 0 T gates")
    assert Shown(pw.recycle(first)).text.startswith("1 qubit, 1 gate, T-count 0")
    assert Shown(pw.from_text("qreg q[2];")).text.startswith("2 qubits, 0 gates")
    assert pickle.loads(pickle.dumps([verdict, estimate])) == [verdict, estimate]


def test_a_printed_verdict_is_in_words():
    exact, rounded = (pw.from_text(f"qreg q[1]; rz({angle}) q[0];") for angle in ("0.3", "0.300002"))
    lines = str(pw.equiv(exact, rounded)).splitlines()
    assert lines[0].startswith("Not equivalent") and lines[-1].startswith("Required: ")
    assert lines[1].endswith("tolerance=1e-05 would accept it.")
    assert "\n  hashes: " in str(pw.equiv(exact, rounded, "hashes"))


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_long_work_shows_its_progress_and_clears_it(monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    monkeypatch.setattr(progress, "QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "TICK_SECONDS", 0.01)

    def work(context, number):
        context.report(progress=0.5)
        wait_until(lambda: f"Long work:  {25 + 50 * number}%" in sys.stderr.getvalue(), 30)
        return Result(data=number)

    results = progress.WatchedRunner(1).map(
        Step("long_work", work, None), [Work(params={"number": n}) for n in (0, 1)]
    )
    assert [each.data for each in results] == [0, 1]
    assert sys.stderr.getvalue().endswith("\r")


@pytest.mark.parametrize(("stream", "quiet"), [(io.StringIO, 0), (Terminal, 3600)])
def test_there_is_no_bar_in_a_pipe_or_for_short_work(stream, quiet, monkeypatch):
    monkeypatch.setattr(sys, "stderr", stream())
    monkeypatch.setattr(progress, "QUIET_SECONDS", quiet)
    monkeypatch.setattr(progress, "TICK_SECONDS", 0.001)
    progress.WatchedRunner().map(
        Step("wait", lambda _: Result(data=threading.Event().wait(0.1)), None), [Work()]
    )
    assert sys.stderr.getvalue() == ""
