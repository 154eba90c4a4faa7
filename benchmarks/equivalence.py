"""Equivalence checking beside MQT QCEC: Figure 6 of the Pandora paper, the standard circuits, and Table I.

Times are of the check alone, on circuits that have been read, in a warm process. QCEC's limit is what would
just show the target, so most ratios are lower bounds.

The part `alone` times `pandora_web.equiv` on every row without the peers, and so includes the search for a hint.
With `--against`, another checkout takes turns with this one.
"""

import argparse
import contextlib
import functools
import json
import tempfile
from pathlib import Path

from mqt.core.ir import QuantumComputation
from qiskit import qasm2
from qiskit.circuit.library import LinearFunction

from benchmarks.checker_process import CheckerProcess, Timing
from benchmarks.equivalence_pairs import (
    FIGURE_SIX_SIZES,
    Pair,
    every_pair,
    prepared,
    qasm,
    random_cnots,
    read,
    standard_circuits,
    table_one_pairs,
    without_a_gate,
)
from benchmarks.measure import Targets, label_of, print_table, run_process, seconds
from benchmarks.qcec_process import from_qasm, run_qcec
from circuits.engine.equivalence.in_memory import check
from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.verdict import EQUIVALENT, NOT_EQUIVALENT, Verdict
from circuits.engine.equivalence.warm_up import warm_up_checks
from circuits.engine.formats.registry import FORMATS
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.flatten import all_gates

_MARGIN = 1.2
_ROUNDS, _SECONDS_A_ROW = 12, 0.8

_NOISE = 1.05
"""Two processes of one checkout differ by about so much."""

_TABLE_ORDER = ["reference", "naive", "proportional", "lookahead"]


def ours(first: Circuit, second: Circuit, method: str = "auto") -> Verdict:
    """The quickest of three checks, each on new blocks, so that none finds a hash or a count already made."""
    copies = ([Circuit.of(each.layout, all_gates(each.root)) for each in (first, second)] for _ in range(3))
    return min((check(*pair, Options(method)) for pair in copies), key=lambda verdict: verdict.seconds)


def milliseconds(verdict: Verdict) -> str:
    return f"{verdict.seconds * 1000:,.{int(verdict.seconds < 0.01)}f} ms"


def cnots_for_qcec(*circuits: Circuit) -> list[QuantumComputation]:
    computations = [QuantumComputation(each.layout.qubits) for each in circuits]
    for computation, circuit in zip(computations, circuits, strict=True):
        for control, target in all_gates(circuit.root).ops[["a", "b"]].tolist():
            computation.cx(control, target)
    return computations


def figure_six(qubits: int, gates: int, most: float, targets: Targets) -> list[list[object]]:
    first = random_cnots(qubits, gates)
    loaded = qasm2.loads(qasm(first))
    # Comparing takes two of these.
    linear = 2 * seconds(lambda: LinearFunction(loaded))
    rows: list[list[object]] = []
    for case, second, right in [
        ("equal", first, EQUIVALENT),
        ("one removed", without_a_gate(first, "6"), NOT_EQUIVALENT),
    ]:
        verdict, alone = ours(first, second), ours(first, second, "tableau")
        limit = min(_MARGIN * 1000 * verdict.seconds, most)
        theirs = run_qcec(functools.partial(cnots_for_qcec, first, second), limit)
        name = f"{qubits} qubits, {gates:,} CNOTs, {case}"
        targets.check(
            verdict.verdict == alone.verdict == right and verdict.seconds < linear,
            f"{name}: right, and faster than LinearFunction",
        )
        if theirs.answer or limit < most:
            targets.check(theirs.seconds >= 1000 * verdict.seconds, f"{name}: 1,000 times as fast as QCEC")
        times = [f"{milliseconds(verdict)} ({verdict.method})", milliseconds(alone), f"{linear:.3g} s"]
        rows.append([name, *times, theirs, theirs.ratio_to(verdict.seconds)])
    return rows


def standard_row(name: str, large: bool, folder: Path, least: float, targets: Targets) -> list[object]:
    source, *forms = prepared(name, folder)
    first, cells, refutations = read(source), list[object](), []
    for who, text in zip(("ours", "tzap's"), forms, strict=True):
        verdict = ours(first, second := read(text))
        refutations.append(ours(first, without_a_gate(second, name)))
        theirs = run_qcec(from_qasm(source, text), max(_MARGIN * 100 * verdict.seconds, least))
        right = verdict.distance == 0 and refutations[-1].verdict == NOT_EQUIVALENT
        fast = theirs.seconds >= 100 * verdict.seconds
        claim = (
            f"{name} against {who}: proved{' 100 times as fast as QCEC' * large}, and refuted without a gate"
        )
        targets.check(right and (fast or not large), claim)
        cells += [milliseconds(verdict), theirs, theirs.ratio_to(verdict.seconds)]
    return [
        Path(name).stem,
        first.layout.qubits,
        *cells,
        milliseconds(max(refutations, key=lambda each: each.seconds)),
    ]


def table_one_row(
    name: str, right: str, first: Circuit, second: Circuit, limit: float, targets: Targets
) -> list[object]:
    cells: list[object] = [name, first.layout.qubits, first.counts.gates, second.counts.gates]
    verdicts = [check(first, second, Options("diagrams", strategy, limit)) for strategy in _TABLE_ORDER]
    for verdict in verdicts:
        (run,) = verdict.diagrams
        cells += (
            [run.peak_nodes, f"{run.seconds:.2f}"]
            if verdict.verdict == right
            else [f"> {run.peak_nodes:,}", f"> {limit:g}"]
        )
    auto = ours(first, second)
    targets.check(
        auto.verdict == right and all(each.verdict in (right, "unknown") for each in verdicts),
        f"{name}: the right verdict",
    )
    return [*cells, milliseconds(auto), run_qcec(from_qasm(qasm(first), qasm(second)), limit)]


def wide_circuit(shape: str, qubits: int) -> str:
    """Four gates a qubit. The CNOTs of a chain come in two layers, and each of a ladder's waits for the last."""
    if shape == "ladder":
        body = [f"t q[{a}]; t q[{a + 1}]; cx q[{a}],q[{a + 1}]; t q[{a}];" for a in range(qubits - 1)]
    else:
        links = [f"cx q[{a}],q[{a + 1}];" for start in range(2) for a in range(start, qubits - 1, 2)]
        body = ["t q; t q;", *links, "h q;"]
    return "\n".join(['OPENQASM 2.0; include "qelib1.inc";', f"qreg q[{qubits}];", *body])


def wide_rows(shape: str, folder: Path, targets: Targets) -> list[list[object]]:
    """`pandora optimize` in a process of its own, which reads, optimises and proves."""
    runs, path = {}, folder / "wide.qasm"
    for qubits in (10, 100_000, 1_000_000):
        path.write_text(wide_circuit(shape, qubits))
        runs[qubits] = run = run_process("pandora", "optimize", path, "--effort", "fast", "--json")
        targets.check(json.loads(run.output)["proof"] == "proved", f"a {shape} of {qubits:,} qubits: proved")
    start, small, large = runs.values()
    targets.check(large.megabytes < 1024, f"a {shape} of a million qubits: under 1 GB")
    growth = (large.seconds - start.seconds) / (small.seconds - start.seconds)
    targets.check(growth < 15, f"a {shape} of ten times the qubits: about ten times the time")
    return [[shape, qubits, f"{run.seconds:.2f}", round(run.megabytes)] for qubits, run in runs.items()]


def alone_row(pair: Pair, checkers: list[CheckerProcess], folder: Path, targets: Targets) -> list[object]:
    """The best time of each checker. They take turns, so that noise meets all alike."""
    name, right, *circuits = pair
    files = [folder / "first.qasm", folder / "second.qasm"]
    for file, circuit in zip(files, circuits, strict=True):
        file.write_bytes(b"".join(FORMATS["qasm3"].write(circuit)))
    rounds: list[list[Timing]] = []
    while len(rounds) < _ROUNDS and sum(each.seconds for turn in rounds for each in turn) < _SECONDS_A_ROW:
        rounds.append([checker.check(*files) for checker in checkers])
    own, *others = map(min, zip(*rounds, strict=True))
    quick = all(own.seconds <= _NOISE * other.seconds for other in others)
    targets.check(own.verdict == right and quick, f"{name}: {right}{', and no slower' * len(others)}")
    times = [f"{1000 * each.seconds:,.2f}" for each in (own, *others)]
    return [name, own.verdict, *times, *(f"{own.seconds / other.seconds:.2f}" for other in others)]


def print_alone(against: Path | None, folder: Path, small: bool, targets: Targets) -> None:
    checkouts = [Path(__file__).parent.parent, *filter(None, [against])]
    with contextlib.ExitStack() as stack:
        checkers = [stack.enter_context(CheckerProcess(checkout)) for checkout in checkouts]
        rows = [alone_row(pair, checkers, folder, targets) for pair in every_pair(folder, small)]
    print_table(
        "checker-alone",
        ["Pair", "Verdict", "ms", *([f"{label_of(against)}, ms", "Ratio"] if against else [])],
        rows,
    )


def parsed_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help="figure-6, standard, table-1, wide (the default), or alone")
    parser.add_argument("--most", type=float, default=60, help="QCEC's longest limit in Figure 6, in seconds")
    parser.add_argument("--least", type=float, default=1, help="QCEC's shortest limit on a standard circuit")
    parser.add_argument("--limit", type=float, default=3, help="the limit of each run in Table I")
    parser.add_argument("--folder", type=Path, help="keep the optimised circuits here, for the next run")
    parser.add_argument("--against", type=Path, help="another checkout, to time beside this one in `alone`")
    parser.add_argument("--small", action="store_true", help="in `alone`, only some of the small pairs")
    arguments = parser.parse_args()
    if arguments.against and not (arguments.against / "pandora_web").is_dir():
        parser.error(f"{arguments.against} is no checkout of Pandora Web")
    return arguments


def run_parts(arguments: argparse.Namespace, folder: Path, targets: Targets) -> None:
    parts = arguments.parts or (
        ["alone"] if arguments.against else ["figure-6", "standard", "table-1", "wide"]
    )
    # First, since the peak memory of a child starts from that of this process.
    if "wide" in parts:
        rows = [row for shape in ("chain", "ladder") for row in wide_rows(shape, folder, targets)]
        print_table("checker-wide", ["Shape", "Qubits", "s", "MB"], rows)
    if "alone" in parts:
        print_alone(arguments.against, folder, arguments.small, targets)
    if "figure-6" in parts:
        rows = [row for size in FIGURE_SIX_SIZES for row in figure_six(*size, arguments.most, targets)]
        print_table(
            "checker-cnots", ["Pair", "Pandora", "Tableau alone", "LinearFunction", "QCEC", "Ratio"], rows
        )
    if "standard" in parts:
        rows = [standard_row(*each, folder, arguments.least, targets) for each in standard_circuits().items()]
        print_table(
            "checker-standard",
            ["Circuit", "Qubits", "Ours", "QCEC", "Ratio", "tzap's", "QCEC", "Ratio", "Refuted in"],
            rows,
        )
    if "table-1" in parts:
        rows = [table_one_row(*pair, arguments.limit, targets) for pair in table_one_pairs()]
        columns = [title for strategy in _TABLE_ORDER for title in (f"{strategy}: nodes", "s")]
        print_table("checker-diagrams", ["Pair", "n", "G", "G'", *columns, "auto", "QCEC"], rows)


def main() -> None:
    arguments, targets = parsed_arguments(), Targets()
    warm_up_checks()
    with tempfile.TemporaryDirectory() as temporary:
        run_parts(arguments, arguments.folder or Path(temporary), targets)
    targets.exit()


if __name__ == "__main__":
    main()
