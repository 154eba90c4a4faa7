import time
from dataclasses import asdict, replace

import psutil
import pytest

from circuits.engine.equivalence.budget import Budget, GaveUp
from circuits.engine.equivalence.in_memory import check
from circuits.engine.equivalence.options import METHODS, Options
from circuits.engine.equivalence.prepare.common_ends import common_ends, load
from circuits.engine.equivalence.verdict import Verdict
from circuits.engine.equivalence.windows import both_ends
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import wire_map
from circuits.engine.runtime.steps import LocalRunner, Stopped, Work
from circuits.engine.tree.blocks import Call, Composite, leaf_call
from circuits.engine.tree.circuit import Circuit, Layout
from tests.engine.equivalence.pairs import circuit, optimised, verdict_on
from tests.samples import CLIFFORD_T, random_gates


@pytest.fixture
def hopeless():
    """Two unrelated circuits, whose diagrams and states grow without bound. No process may be left of them."""
    before = set(psutil.Process().children())
    yield [circuit(40, *random_gates(seed, CLIFFORD_T, 40, 4000)) for seed in range(2)]
    assert set(psutil.Process().children()) <= before


@pytest.mark.parametrize("method", ["auto", "diagrams"])
def test_the_time_limit_ends_the_check(hopeless, method):
    start = time.monotonic()
    verdict = verdict_on(*hopeless, method=method, timeout=0.7)
    assert verdict.verdict == "unknown"
    # Which method the limit falls in depends on the machine.
    assert any("ran out of time" in each.outcome for each in verdict.tried)
    assert time.monotonic() - start < 10


def test_the_memory_limit_holds_inside_the_diagram_library(hopeless):
    verdict = verdict_on(*hopeless, method="diagrams", strategy="reference", memory=16, timeout=200)
    assert verdict.tried[0].outcome == "it needs more than 16 MB"
    (run,) = verdict.diagrams
    assert not run.finished and run.peak_nodes > 100


def test_diagrams_decide_where_the_system_refuses_limits_as_macos_does(tmp_path, monkeypatch):
    refusing = "import resource\ndef refuse(*_): raise ValueError\nresource.setrlimit = refuse\n"
    (tmp_path / "sitecustomize.py").write_text(refusing)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    sides = [[Gate(g.S, (0,))], [Gate(g.T, (0,))] * 2]
    verdict = verdict_on(*(Circuit.of(Layout.plain(1), gates) for gates in sides), method="diagrams")
    assert (verdict.verdict, verdict.diagrams[0].finished) == ("equivalent", True)


def test_a_cancelled_check_ends_its_process(hopeless):
    before = set(psutil.Process().children())

    def cancel_once_it_runs():
        if set(psutil.Process().children()) - before:
            raise Stopped

    with pytest.raises(Stopped):
        check(*hopeless, Options("diagrams"), cancel_once_it_runs)


def test_alternating_keeps_the_diagram_smaller_than_building_both_matrices():
    toffolis = circuit(7, *random_gates(0, [g.CCX], 7, 25))
    verdict = verdict_on(toffolis, optimised(toffolis), method="diagrams")
    peaks = {run.strategy: run.peak_nodes for run in verdict.diagrams if run.outcome == "equivalent"}
    assert verdict and len(peaks) == 4
    assert max(peaks["proportional"], peaks["lookahead"]) < peaks["reference"]
    assert all(
        max(run.nodes) == run.peak_nodes and run.steps == sorted(run.steps) for run in verdict.diagrams
    )


@pytest.mark.parametrize("method", METHODS[:-1])
@pytest.mark.parametrize("qubits", [0, 100_000])
def test_circuits_without_gates_are_equal(method, qubits):
    verdict = verdict_on(circuit(qubits), circuit(qubits), method=method)
    assert verdict.verdict == ("unknown" if method == "simulation" else "equivalent")


def test_the_middle_of_a_large_circuit_does_not_take_a_discarded_qubit_for_zero():
    loop = replace(leaf_call(Gates.of([Gate(g.CX, (0, 1))])), repeat=10**9 + 1)

    def around(*gates):
        middle = [Gate(g.X, (2,)), Gate(g.DISCARD, (2,)), *gates]
        return Circuit(Layout.plain(3), Composite([loop, leaf_call(Gates.of(middle))], 3, 0))

    use = Gate(g.CX, (2, 0))
    fresh = around(Gate(g.INIT_ZERO, (2,)), use, Gate(g.RELEASE_ZERO, (2,)))
    assert verdict_on(fresh, around(Gate(g.RESET, (2,)), use), timeout=5)
    assert not verdict_on(fresh, around(use), timeout=5)


def test_a_trillion_gates_are_compared_through_their_blocks():
    loop = leaf_call(Gates.of(random_gates(0, CLIFFORD_T, 30, 1000)))

    def around(*gates):
        before, after = (
            Call(loop.block, loop.qubits, loop.clbits, repeat=times) for times in (10**9, 10**9 + 1)
        )
        middle = leaf_call(Gates.of(Gate(kind, (3,)) for kind in gates))
        return Circuit(Layout.plain(30), Composite([before, middle, after], 30, 0))

    assert verdict_on(around(g.S), around(g.S)).method == "hashes"
    assert verdict_on(around(g.S), around(g.T, g.T)).method == "tableau"
    assert verdict_on(around(g.S), around(g.T)).counterexample.start == 10**12
    assert "needs more than" in verdict_on(around(g.S), around(g.T), method="tableau").tried[0].outcome


def test_composites_in_memory_are_compared_without_being_hashed():
    def nested(turns, qubits):
        root = leaf_call(Gates.of([Gate(g.CX, (0, 1))])).block
        for level in range(40):
            wires = wire_map(qubits if level == 0 else [0, 1])
            root = Composite([Call(root, wires, wire_map([]), repeat=each) for each in turns], 2, 0)
        return root

    first, second = nested((1, 2), [0, 1]), nested((1, 2), [0, 1])
    assert common_ends(first, second, Budget(work=1e7)) == (3**40, 0)
    assert "key" not in vars(first)
    assert common_ends(first, nested((1, 2), [1, 0]), Budget(work=1e7)) == (0, 0)


def test_loading_the_middles_counts_against_the_time_limit(monkeypatch):
    clock, limits = [0.0], []

    def slow_load(*arguments):
        clock[0] += 2
        return load(*arguments)

    def noting_check(first, second, options, heartbeat):
        limits.append(options.timeout)
        return Verdict("unknown", seconds=1)

    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    monkeypatch.setattr(both_ends, "load", slow_load)
    monkeypatch.setattr(both_ends, "check", noting_check)
    root, nothing = circuit(1, (g.H, 0)).root, Composite([], 1, 0)
    params = {"spans": [(0, 1)] * 2, "options": asdict(Options(timeout=10))}
    work = Work((root, root, nothing, nothing), params)
    (result,) = LocalRunner(threads=1).map(both_ends.compare_middles, [work])
    assert (limits, result.data["seconds"]) == ([6], 5)


def test_work_that_cannot_be_interrupted_may_overrun_a_share_but_not_the_limit():
    half_a_second = 0.5 / 3e-9
    Budget.of_seconds(1000).share(1e-4).foresee(half_a_second)
    with pytest.raises(GaveUp, match="would run out of time"):
        Budget.of_seconds(0.1).foresee(half_a_second)
