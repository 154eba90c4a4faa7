"""Figures 3, 4 and 5 of the Pandora paper: generating and compiling algorithms, and importing from Qualtran.

Each job is a `pandora` command, timed from start to exit, with workers of its own on an empty store.
The parts `synthesis` and `wide_gates` compare with Qiskit, on one core of this process.
"""

import argparse
import contextlib
import json
import random
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from django.db import connection

from benchmarks.measure import Targets, best_seconds, print_table, run_process, seconds, temporary_store

PAPERS_HUBBARD_GATES = 7.7e9


@contextlib.contextmanager
def workers(count: int) -> Iterator[None]:
    from circuits.jobs.queue.presence import workers_online

    command = [Path(sys.executable).with_name("pandora"), "worker", f"--processes={count}"]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as worker:
        try:
            while not workers_online():
                if worker.poll() is not None:
                    sys.exit("the worker did not start")
                time.sleep(0.1)
            yield
        finally:
            worker.send_signal(signal.SIGINT)


def pandora(*arguments: object) -> dict[str, Any]:
    """The command's report, its seconds, and the peak memory (PSS) of the command and the workers together."""
    peak, done = [0], threading.Event()

    def watch() -> None:
        while not done.wait(0.5):
            with contextlib.suppress(psutil.Error):
                ours = [each for each in psutil.Process().children(recursive=True) if "python" in each.exe()]
                peak.append(sum(each.memory_full_info().pss for each in ours))

    threading.Thread(target=watch, daemon=True).start()
    run = run_process("pandora", *arguments, "--json")
    done.set()
    return json.loads(run.output.splitlines()[-1]) | {"seconds": run.seconds, "megabytes": max(peak) / 1e6}


def stored_bytes(name: str, number: int) -> int:
    """Payloads and summaries of the version's distinct blocks."""
    query = """
        WITH RECURSIVE reached(key) AS (
            SELECT root_id FROM version JOIN circuit ON circuit.id = circuit_id WHERE name = %s AND number = %s
            UNION SELECT child_id FROM block_edge JOIN reached ON parent_id = key)
        SELECT sum(length(payload) + pg_column_size(summary)) FROM block JOIN reached USING (key)"""
    with connection.cursor() as cursor:
        cursor.execute(query, [name, number])
        return int(cursor.fetchone()[0])


def generate_and_compile(name: str, arguments: list[object], targets: Targets) -> list[list[Any]]:
    made, compiled = pandora("generate", *arguments, "--name", name), pandora("compile", name)
    total, memory = made["seconds"] + compiled["seconds"], max(made["megabytes"], compiled["megabytes"])
    targets.check(total < 600 and memory < 2000, f"{name}: under ten minutes and 2 GB ({compiled['proof']})")
    return [
        [
            name + suffix,
            *(stats[key] for key in ("qubits", "gates", "t_count", "stored_gates")),
            stored_bytes(name, run["version"]),
            round(run["seconds"], 1),
            round(run["megabytes"]),
        ]
        for suffix, run, stats in [("", made, made), (", Clifford+T", compiled, compiled["after"])]
    ]


def algorithms(options: argparse.Namespace, targets: Targets) -> None:
    cases = {f"modmul {bits}": ["modmul", "--bits", bits] for bits in options.modmul}
    cases |= {f"shor {bits}": ["shor", "--bits", bits] for bits in options.shor}
    cases[f"hubbard {options.size}"] = ["hubbard", "--size", options.size, "--steps", options.steps]
    with workers(2):
        rows = {name: generate_and_compile(name, arguments, targets) for name, arguments in cases.items()}
        again = pandora("compile", f"shor {options.shor[-1]}@1")
    header = ["Circuit", "Qubits", "Gates", "T gates", "Stored gates", "Bytes", "Seconds", "MB"]
    print_table("compiling", header, [row for pair in rows.values() for row in pair])
    targets.check(rows[f"hubbard {options.size}"][1][2] > PAPERS_HUBBARD_GATES, "Hubbard passes 7.7e9 gates")
    targets.check(again["blocks_compiled"] == 0, f"a second job compiles nothing ({again['seconds']:.1f} s)")
    extrapolate(options.shor[-2:], [rows[f"shor {bits}"] for bits in options.shor[-2:]])


def extrapolate(sizes: list[int], measured: list[list[list[Any]]]) -> None:
    """From the power law through the two largest sizes, up to the cube that all four tend to.

    Bytes and seconds are those of both versions.
    """
    small, large = (
        np.array([new[2], new[3], old[5] + new[5], old[6] + new[6]], float) for old, new in measured
    )
    powers = np.log(large / small) / np.log(sizes[1] / sizes[0])
    rows = [["measured power", *(f"{power:.2f}" for power in powers)]]
    for bits in (1024, 2048):
        low, high = (large * (bits / sizes[1]) ** power for power in (powers, 3))
        rows.append(
            [f"shor {bits}", *(f"{one:.2g} to {other:.2g}" for one, other in zip(low, high, strict=True))]
        )
    print_table("compiling-extrapolated", ["Extrapolated", "Gates", "T gates", "Bytes", "Seconds"], rows)


def streaming(options: argparse.Namespace, targets: Targets) -> None:
    from circuits.engine.ir import gates as g
    from circuits.store.library import find_version, local_user, open_version

    pandora("generate", "modmul", "--bits", options.streamed, "--name", "streamed")
    counted = pandora("compile", "streamed")["after"]
    circuit, start = open_version(find_version(local_user(), "streamed")), time.perf_counter()
    histogram = sum(np.bincount(run.ops["kind"], minlength=len(g.CATALOGUE)) for run in circuit.runs())
    found = {kind.name: int(histogram[kind.code]) for kind in g.CATALOGUE if histogram[kind.code]}
    took = time.perf_counter() - start
    targets.check(
        found == counted["counts"],
        f"{counted['gates']:,} gates streamed flat in {took:.1f} s have the tree's counts",
    )


def speed_up(options: argparse.Namespace, targets: Targets) -> None:
    """The paper's Hubbard 50 by 50, stored flat so that nothing is shared and there is work to divide."""
    from circuits.engine.algorithms.hubbard import hubbard
    from circuits.engine.tree.assemble import assemble, in_memory
    from circuits.jobs.storing import store
    from circuits.store.blocks import free_unused
    from circuits.store.library import local_user
    from circuits.store.models import Memo

    walk = hubbard(50, options.flat_steps, 1.0, 4.0, in_memory)

    def flat(keep_all: Any) -> Any:
        return walk.with_root(assemble(walk.runs(), walk.root.qubits, 0, lambda block: keep_all([block])[0]))

    source, took, roots = store(local_user(), "flat", flat), [], set()
    for count in (1, 2):
        with workers(count):
            report = pandora("compile", "flat@1", "--no-verify")
        result = source.circuit.versions.get(number=report["version"])
        took.append(report["seconds"])
        roots.add(bytes(result.root_id))
        result.delete()
        free_unused(roots)
        Memo.objects.all().delete()
    print(f"{report['after']['gates']:,} gates: {took[0]:.1f} s with one worker, {took[1]:.1f} s with two")
    targets.check(
        len(roots) == 1, f"two workers give the same circuit, {took[0] / took[1]:.2f} times as fast"
    )


def qualtran(options: argparse.Namespace, targets: Targets) -> None:
    """Qualtran flattens only parts of ModExp, since the whole would take an hour or more. Its best rate counts."""
    from qualtran.bloqs.bookkeeping._bookkeeping_bloq import _BookkeepingBloq
    from qualtran.bloqs.cryptography.rsa import ModExp
    from qualtran.bloqs.mod_arithmetic import CModAddK

    from circuits.engine.algorithms.qualtran import from_qualtran
    from circuits.jobs.storing import store
    from circuits.store.library import local_user

    modulus, bits, versions = 65521 * 65519, 32, []
    bloq = ModExp(base=123_456_789, mod=modulus, exp_bitsize=2 * bits, x_bitsize=bits)
    from_qualtran(CModAddK(1, 3, 2), list)
    ours = seconds(
        lambda: versions.append(store(local_user(), "ModExp", lambda keep_all: from_qualtran(bloq, keep_all)))
    )
    rows = [["ModExp, stored by us", versions[0].stats["gates"], ours]]
    for place in range(options.additions):
        part = CModAddK((bloq.base << place) % modulus, modulus, bits)
        flattened: list[Any] = []
        took = seconds(lambda part=part, into=flattened: into.append(part.as_composite_bloq().flatten()))
        leaves = sum(not isinstance(each.bloq, _BookkeepingBloq) for each in flattened[0].bloq_instances)
        rows.append([f"{type(part).__name__}, flattened by Qualtran", leaves, took])
    print_table(
        "qualtran",
        ["Bloq", "Gates", "Seconds", "Gates a second"],
        [[*row[:2], f"{row[2]:.2f}", round(row[1] / row[2])] for row in rows],
    )
    ratio = rows[0][1] / rows[0][2] / max(gates / took for _, gates, took in rows[1:])
    targets.check(ratio >= 100, f"ModExp is stored at least 100 times as fast a gate ({ratio:.0f} times)")


def synthesis(options: argparse.Namespace, targets: Targets) -> None:
    rng = random.Random(0)
    angles = [rng.uniform(-np.pi, np.pi) for _ in range(options.angles)]
    print_table(
        "synthesis",
        ["Epsilon", "T gates", "Qiskit's", "Expected with fallback", "ms an angle", "Qiskit's"],
        [synthesis_row(angles, epsilon, targets) for epsilon in (1e-6, 1e-10, 1e-15)],
    )


def synthesis_row(angles: list[float], epsilon: float, targets: Targets) -> list[str]:
    """Qiskit's epsilon is twice the distance in the operator norm."""
    from qiskit.synthesis import gridsynth_rz

    from circuits.engine.compile.synthesis import approximate, split
    from circuits.engine.ir.angles import Angle

    def ours(fallback: bool = False) -> float:
        rests = (abs(split(Angle(radians=angle))[1]) for angle in angles)
        return sum(approximate(rest, epsilon, fallback).expected_t_count for rest in rests)

    def theirs() -> float:
        return sum(gridsynth_rz(angle, 2 * epsilon).count_ops().get("t", 0) for angle in angles)

    t_counts, times = [ours(), theirs(), ours(fallback=True)], best_seconds(ours, theirs, rounds=1)
    ratio = times[1] / times[0]
    targets.check(
        ratio >= 3, f"at {epsilon:g}, synthesis is at least 3 times as fast as Qiskit's ({ratio:.1f})"
    )
    targets.check(
        t_counts[0] <= 1.005 * t_counts[1], f"at {epsilon:g}, its T-count is within 0.5% of Qiskit's"
    )
    means = [each / len(angles) for each in (*t_counts, 1000 * times[0], 1000 * times[1])]
    return [f"{epsilon:g}", *(f"{mean:.1f}" for mean in means)]


def wide_gates(options: argparse.Namespace, targets: Targets) -> None:
    """An X with many controls, against Qiskit's transpiler at level 3, which is told that no qubit starts in 0."""
    from qiskit import QuantumCircuit, transpile

    from circuits.engine.ir import gates as g
    from circuits.engine.ir.gate import controlled
    from circuits.engine.ir.gate_array import Gates
    from circuits.engine.lowering.counting import count
    from circuits.engine.lowering.decompose import decompose
    from circuits.engine.lowering.multi_controlled import narrowed

    rows = []
    for controls, spare in ((each, spare) for each in options.controls for spare in (0, 1, each // 2)):
        gate, circuit = controlled("x", range(controls), [controls]), QuantumCircuit(controls + 1 + spare)
        circuit.mcx(list(range(controls)), controls)
        theirs = transpile(
            circuit, basis_gates=["u", "cx"], optimization_level=3, qubits_initially_zero=False
        )
        for_cx, for_t = (
            narrowed(Gates.of([gate]), np.arange(circuit.num_qubits), each) for each in ("cx", "t")
        )
        cnots, counts = int(decompose(for_cx, g.CLIFFORD_RZ).histogram[g.CX]), count(for_t)
        rows.append([controls, spare, cnots, theirs.count_ops()["cx"], counts.t_equivalent, counts.rotations])
    print_table("wide-gates", ["Controls", "Spare qubits", "CNOTs", "Qiskit's", "T gates", "Rotations"], rows)
    targets.check(all(row[2] <= row[3] for row in rows), "no wide gate takes more CNOTs than Qiskit's")


def main() -> None:
    parts = {
        each.__name__: each for each in (algorithms, streaming, speed_up, qualtran, synthesis, wide_gates)
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=list(parts), default=list(parts))
    parser.add_argument("--modmul", nargs="+", type=int, default=[1024, 2048])
    parser.add_argument("--shor", nargs="+", type=int, default=[128, 256], help="at least two sizes, rising")
    parser.add_argument("--size", type=int, default=100)
    parser.add_argument("--steps", type=int, default=7000)
    parser.add_argument(
        "--streamed", type=int, default=1100, help="the bits of the modmul that is streamed flat"
    )
    parser.add_argument("--flat-steps", type=int, default=200)
    parser.add_argument(
        "--additions", type=int, default=5, help="how many of ModExp's 4,096 Qualtran flattens"
    )
    parser.add_argument("--angles", type=int, default=200, help="how many are synthesised at each epsilon")
    parser.add_argument("--controls", nargs="+", type=int, default=[4, 7, 16, 64])
    options, targets = parser.parse_args(), Targets()
    with temporary_store():
        for name in options.only:
            parts[name](options, targets)
    targets.exit()


if __name__ == "__main__":
    main()
