"""Reading and writing files: against Qiskit, as the file grows, and format by format.

python -m benchmarks.formats [--gates N] [--scale K] [--calls N]
"""

import argparse
import functools
import json
import random
import tempfile
from pathlib import Path

import pandora_web as pw
from benchmarks.measure import ProcessRun, Targets, best_seconds, print_table, run_process, seconds

QUBITS = 100
BATCH = 100_000

# Each program times its own reading, after a small file has loaded the code.
TIMED = """
import json, sys, time
{start}
load(sys.argv[1])
began = time.perf_counter()
gates = load(sys.argv[2])
print(json.dumps([gates, time.perf_counter() - began]))
"""
OURS = TIMED.format(start="import pandora_web; load = lambda path: pandora_web.read(path).gates")
QISKIT = TIMED.format(start="from qiskit import qasm2; load = lambda path: len(qasm2.load(path))")
QISKIT_3 = TIMED.format(start="from qiskit import qasm3; load = lambda path: len(qasm3.load(path))")

DEFINED = "gate pair(t) a, b { cx a, b; rz(t/2) b; cx a, b; rx(pi/4 - t) a; }\n"

WIRES = ", ".join(f"{wire}:Qbit" for wire in range(QUBITS))
NAMES = " ".join(f"x{wire}" for wire in range(QUBITS))
# For each format: its header, its spellings of H, T, CNOT and Toffoli, and its end.
SPELLINGS = {
    "OpenQASM 2": (
        f'OPENQASM 2.0;\ninclude "qelib1.inc";\nqreg q[{QUBITS}];\n',
        ["h q[{}];", "t q[{}];", "cx q[{}],q[{}];", "ccx q[{}],q[{}],q[{}];"],
        "",
    ),
    "OpenQASM 3": (
        f'OPENQASM 3.0;\ninclude "stdgates.inc";\nqubit[{QUBITS}] q;\n',
        ["h q[{}];", "t q[{}];", "cx q[{}], q[{}];", "ctrl(2) @ x q[{}], q[{}], q[{}];"],
        "",
    ),
    ".qc": (f".v {NAMES}\nBEGIN\n", ["H x{}", "T x{}", "tof x{} x{}", "tof x{} x{} x{}"], "END\n"),
    ".real": (
        f".variables {NAMES}\n.begin\n",
        ["h1 x{}", "q1:4 x{}", "t2 x{} x{}", "t3 x{} x{} x{}"],
        ".end\n",
    ),
    "Quipper": (
        f"Inputs: {WIRES}\n",
        [
            'QGate["H"]({})',
            'QGate["T"]({})',
            'QGate["not"]({}) with controls=[+{}]',
            'QGate["not"]({}) with controls=[+{}, +{}]',
        ],
        f"Outputs: {WIRES}\n",
    ),
}

TEN_BILLION = """Inputs: 0:Qbit, 1:Qbit
Subroutine(x400000)["step", shape "s"] (0,1) -> (0,1)
Outputs: 0:Qbit, 1:Qbit

Subroutine: "step"
Shape: "s"
Controllable: yes
Inputs: 0:Qbit, 1:Qbit
{}Outputs: 0:Qbit, 1:Qbit
""".format('QGate["T"](0)\nQGate["not"](1) with controls=[+0]\n' * 12_500)


def random_file(path: Path, title: str, gates: int) -> Path:
    """A batch of random gates, over and over. It is no multiple of a leaf, so no two leaves are equal."""
    (header, spellings, end), rng = SPELLINGS[title], random.Random(0)
    chosen = rng.choices(spellings, weights=[3, 3, 3, 1], k=min(gates, BATCH))
    batch = "".join(each.format(*rng.sample(range(QUBITS), 3)) + "\n" for each in chosen)
    with path.open("w") as file:
        file.writelines([header, *[batch] * max(gates // BATCH, 1), end])
    return path


def timed(program: str, small: Path, path: Path, gates: int) -> tuple[float, ProcessRun]:
    run = run_process("python", "-c", program, small, path)
    found, taken = json.loads(run.output)
    assert found == gates, (found, gates)
    return taken, run


def against_qiskit(folder: Path, gates: int, scale: int, targets: Targets) -> None:
    small, usual, large = (
        random_file(folder / f"{n}.qasm", "OpenQASM 2", n) for n in (1000, gates, scale * gates)
    )
    ours = min((timed(OURS, small, usual, gates) for _ in range(3)), key=lambda each: each[0])
    theirs, grown = timed(QISKIT, small, usual, gates), timed(OURS, small, large, scale * gates)
    large.unlink()
    rows = [
        ("Pandora Web", gates, ours),
        ("qiskit.qasm2.load", gates, theirs),
        ("Pandora Web", scale * gates, grown),
    ]
    print_table(
        "reading",
        ["Reader", "Gates", "Reading, s", "Whole process, s", "Peak MB"],
        [
            [name, size, f"{taken:.2f}", f"{run.seconds:.2f}", round(run.megabytes)]
            for name, size, (taken, run) in rows
        ],
    )
    targets.check(theirs[0] >= 20 * ours[0], f"{theirs[0] / ours[0]:.0f} times Qiskit's speed, against 20")
    targets.check(ours[1].megabytes < 500, f"{ours[1].megabytes:.0f} MB, against 500")
    slower, larger = grown[0] / ours[0], grown[1].megabytes / ours[1].megabytes
    targets.check(slower <= 1.25 * scale, f"{scale} times the file takes {slower:.1f} times as long")
    targets.check(larger <= 1.15, f"and {larger:.2f} times the memory")


def calls_file(path: Path, title: str, calls: int) -> Path:
    rng = random.Random(0)
    lines = (
        "pair({}) q[{}], q[{}];\n".format(rng.uniform(-3, 3), *rng.sample(range(QUBITS), 2))
        for _ in range(calls)
    )
    path.write_text(SPELLINGS[title][0] + DEFINED + "".join(lines))
    return path


def defined_gates(folder: Path, calls: int, targets: Targets) -> None:
    """Calls with distinct angles. We expand each into its four gates, and Qiskit keeps it as one.

    Its reader of OpenQASM 3 takes milliseconds for a call, so that one gets a fiftieth of them.
    """
    rows = []
    for title, qiskit, share in [("OpenQASM 2", QISKIT, calls), ("OpenQASM 3", QISKIT_3, calls // 50)]:
        small, whole, part = (calls_file(folder / f"calls{n}.qasm", title, n) for n in (10, calls, share))
        ours, theirs = timed(OURS, small, whole, 4 * calls)[0], timed(qiskit, small, part, share)[0]
        rows += [[title, "Pandora Web", calls, f"{ours:.3f}"], [title, "Qiskit", share, f"{theirs:.3f}"]]
        targets.check(
            ours < theirs, f"{calls:,} calls in {title} in less time than Qiskit takes for {share:,}"
        )
    print_table("reading-calls", ["Format", "Reader", "Calls of a defined gate", "Reading, s"], rows)


def by_format(folder: Path, gates: int) -> None:
    paths = [random_file(folder / f"{place}.txt", title, gates) for place, title in enumerate(SPELLINGS)]
    times = best_seconds(*(functools.partial(pw.read, path) for path in paths), rounds=2)
    rows = [
        [f"Read {title}", f"{gates / taken / 1e6:.1f}"] for title, taken in zip(SPELLINGS, times, strict=True)
    ]
    whole, part = (
        pw.read(paths[0]),
        pw.read(random_file(folder / "part.qasm", "OpenQASM 2", min(gates, BATCH))),
    )
    for name, circuit in [("qasm2", whole), ("qasm3", whole), ("qc", whole), ("cirq", part), ("qpy", part)]:
        (taken,) = best_seconds(functools.partial(pw.write, circuit, "/dev/null", name), rounds=1)
        rows.append([f"Write {name}", f"{circuit.gates / taken / 1e6:.2f}"])
    print_table("format-speeds", ["Work", "Million gates a second"], rows)


def hierarchy(targets: Targets) -> None:
    stats = {}
    taken = seconds(lambda: stats.update(pw.stats(pw.from_text(TEN_BILLION))))
    targets.check(
        stats["gates"] == 10**10 and taken < 5, f"{stats['gates']:,} gates read and counted in {taken:.3f} s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--gates", type=int, default=10_000_000, help=f"a multiple of {BATCH:,}")
    parser.add_argument("--scale", type=int, default=10, help="how many times larger the second file is")
    parser.add_argument("--calls", type=int, default=100_000, help="calls of a defined gate")
    arguments, targets = parser.parse_args(), Targets()
    with tempfile.TemporaryDirectory(prefix="pandora-benchmark-") as folder:
        # First, while this process is small: a child's peak memory is never below its parent's.
        against_qiskit(Path(folder), arguments.gates, arguments.scale, targets)
        by_format(Path(folder), arguments.gates // 5 // BATCH * BATCH or BATCH)
        hierarchy(targets)
        defined_gates(Path(folder), arguments.calls, targets)
    targets.exit()


if __name__ == "__main__":
    main()
