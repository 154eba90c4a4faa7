"""Following an input: right answers at 64 bits under every goal, and a billion gates beside streaming them.

Seconds are those of the processor, since both sides use one thread. Streaming is `Circuit.runs`, with nothing done
to the gates.
"""

import argparse
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

import pandora_web as pw
from benchmarks.measure import Targets, print_table
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import gate_records
from circuits.engine.tree.assemble import assemble
from circuits.engine.tree.blocks import LEAF_GATES, Block, Call, Composite, leaf_call
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.scratch import Scratch
from pandora_web.api.circuit import engine_circuit

GOALS: list[Any] = [None, "gates", "t-count", "depth"]
MOST_RATIO = 2

Numbers = dict[str, int]


def with_a_dirty_ancilla(circuit: pw.Circuit) -> pw.Circuit:
    """Without the last Toffoli that uncomputes an AND."""

    def spoilt(block: Block) -> Block | None:
        if block.is_leaf:
            kinds = block.gates().ops["kind"]
            found = np.flatnonzero((kinds[:-1] == g.CCX) & (kinds[1:] == g.RELEASE_ZERO))
            if not len(found):
                return None
            rest = leaf_call(block.gates().select(np.arange(len(kinds)) != found[-1]))
            return Composite([rest], block.qubits, block.clbits)
        calls: list[Call] = list(block.calls())
        for place in reversed(range(len(calls))):
            if changed := spoilt(calls[place].block):
                calls[place] = replace(calls[place], block=changed)
                return Composite(calls, block.qubits, block.clbits)
        return None

    inner = engine_circuit(circuit)
    root = spoilt(inner.root)
    assert root, "the circuit has no AND"
    return pw.Circuit(inner.with_root(root))


def cases(bits: int) -> Iterator[tuple[str, pw.Circuit, Numbers, Numbers]]:
    """Each with an input, and what Python's arithmetic makes of it."""
    rng = random.Random(bits)
    a, b = rng.getrandbits(bits), rng.getrandbits(bits)
    total = {"a": a, "b": (a + b) % 2**bits}
    yield (
        "Cuccaro adder",
        pw.generate("adder", bits=bits),
        {"a": a, "b": b},
        total | {"carry_out": a + b >> bits},
    )
    yield "Gidney adder", pw.generate("adder", bits=bits, variant="gidney"), {"a": a, "b": b}, total
    modmul = pw.generate("modmul", bits=bits)
    base, modulus = _base_and_modulus(modmul)
    yield "modmul", modmul, {"control": 1, "x": a, "y": b % modulus}, {"x": a, "y": (b + base * a) % modulus}
    shor, exponent = pw.generate("shor", bits=bits), rng.getrandbits(2 * bits)
    base, modulus = _base_and_modulus(shor)
    yield "Shor", shor, {"exponent": exponent}, {"x": pow(base, exponent, modulus)}


def _base_and_modulus(circuit: pw.Circuit) -> tuple[int, int]:
    assert circuit.report
    return circuit.report["base"], circuit.report["modulus"]


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(*arguments), time.process_time() - start


def check_answers(bits: int, targets: Targets) -> None:
    rows, right, found = [], True, True
    for name, circuit, numbers, wanted in cases(bits):
        for goal in GOALS:
            result = pw.optimize(circuit, goal=goal, verify=False) if goal else circuit
            report, seconds = timed(pw.run, result, numbers)
            is_right = report["outcome"] == "followed" and report["registers"].items() >= wanted.items()
            rows.append(
                [name, goal or "as generated", result.gates, f"{seconds:.2f}", "yes" if is_right else "NO"]
            )
            right &= is_right
        if name == "Gidney adder":
            found = pw.run(with_a_dirty_ancilla(circuit), {"a": 1, "b": 1})["outcome"] == "broken"
    print_table("run-answers", [f"At {bits} bits", "Goal", "Gates", "Seconds", "Right"], rows)
    targets.check(right, "every sum, product and power is right, before and after each goal")
    targets.check(found, "a planted dirty ancilla is found")


def never_repeating(gates: int, qubits: int = 256) -> pw.Circuit:
    """Random NOTs, CNOTs and Toffolis."""
    rng = np.random.default_rng(0)

    def leaf() -> Gates:
        controls, a = rng.integers(3, size=LEAF_GATES), rng.integers(qubits, size=LEAF_GATES)
        b = a + rng.integers(1, qubits // 2, size=LEAF_GATES)
        c = b + rng.integers(1, qubits // 2, size=LEAF_GATES)
        kinds = np.array([g.X, g.CX, g.CCX])[controls]
        return Gates(
            gate_records(
                kinds, a, np.where(controls > 0, b % qubits, -1), np.where(controls > 1, c % qubits, -1)
            )
        )

    runs = (leaf() for _ in range(gates // LEAF_GATES))
    return pw.Circuit(Circuit(Layout.plain(qubits), assemble(runs, qubits, 0, Scratch(budget=0).keep)))


def stream(circuit: pw.Circuit) -> int:
    return sum(map(len, engine_circuit(circuit).runs()))


def check_speed(bits: int, flat_gates: int, targets: Targets) -> None:
    exponent = random.Random(0).getrandbits(2 * bits)
    circuits = [
        (f"Shor, {bits} bits", pw.generate("shor", bits=bits), {"exponent": exponent}),
        ("Random reversible gates", never_repeating(flat_gates), {"q": 12345}),
    ]
    rows, worst = [], 0.0
    for name, circuit, numbers in circuits:
        streaming, (report, following) = timed(stream, circuit)[1], timed(pw.run, circuit, numbers)
        assert report["outcome"] == "followed", report["summary"]
        rows.append(
            [name, circuit.gates, f"{streaming:.2f}", f"{following:.2f}", f"{following / streaming:.2f}"]
        )
        worst = max(worst, following / streaming)
    print_table("run-speed", ["Circuit", "Gates", "Streaming, s", "Following, s", "Ratio"], rows)
    targets.check(worst <= MOST_RATIO, f"following takes at most {MOST_RATIO} times as long as streaming")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="8 bits, and millions of gates")
    parser.add_argument("--only", choices=["answers", "speed"])
    arguments, targets = parser.parse_args(), Targets()
    # Loading the kernels is no part of what is timed.
    pw.run(pw.generate("shor"), {"exponent": 1})
    if arguments.only != "speed":
        check_answers(8 if arguments.small else 64, targets)
    if arguments.only != "answers":
        check_speed(*((32, 1 << 22) if arguments.small else (208, 1 << 25)), targets)
    targets.exit()


if __name__ == "__main__":
    main()
