"""The speed of the efforts `fast` and `full` beside tzap at O1 and O3, from OpenQASM text to OpenQASM text.

Our times include the proof. Warm runs use one thread, and whole commands every core. A command's peak memory is never
shown below that of this process, from which it starts.
"""

import argparse
import io
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import tzap

import pandora_web
from benchmarks.measure import ProcessRun, Targets, best_seconds, corpus, print_table, run_process
from circuits.engine.formats.reading import read_circuit
from circuits.engine.formats.registry import FORMATS
from circuits.engine.optimize.request import Request, optimised
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.circuit import Circuit
from pandora_web.api.circuit import engine_circuit

_HWB12, _GF128 = "arithmetic/hwb12.qasm", "arithmetic/gf2^128_mult.qasm"


def ours(text: str, effort: str = "fast", verify: bool = False) -> tuple[Circuit, str]:
    runner = LocalRunner(threads=1)
    circuit = read_circuit(io.BytesIO(text.encode()), runner.keep)
    result = optimised(circuit, Request(effort, verify=verify), runner)
    if verify and result.proof.gap:
        sys.exit(f"a result is not proved: {result.proof.gap}")
    return result.circuit, b"".join(FORMATS["qasm2"].write(result.circuit)).decode()


def theirs(text: str, level: str = "O1") -> str:
    return tzap.optimize_qasm(text, level=level, decompose_ccx=True).qasm


def t_gates(text: str) -> int:
    return text.count("\nt ") + text.count("\ntdg ")


def t_gates_in(path: Path) -> int:
    with path.open() as file:
        return sum(line.startswith(("t ", "tdg ")) for line in file)


def qasm_of(path: Path) -> str:
    """The file as it is, or in OpenQASM 2 if it has another format."""
    if path.suffix == ".qasm":
        return path.read_text()
    return b"".join(FORMATS["qasm2"].write(engine_circuit(pandora_web.read(path)))).decode()


def warm(file: str, effort: str, least: int, rounds: int, targets: Targets) -> list[object]:
    text, name, level = qasm_of(corpus() / file), Path(file).stem, {"fast": "O1", "full": "O3"}[effort]
    seconds = best_seconds(
        lambda: ours(text, effort, verify=True),
        lambda: theirs(text, level),
        lambda: ours(text, effort),
        rounds=rounds,
    )
    counts = t_gates(ours(text, effort)[1]), t_gates(theirs(text, level))
    return [*judged(f"{name}, warm process", f"{effort}, {level}", seconds, counts, least, targets), ""]


def whole_process(name: str, source: Path, least: float, rounds: int, targets: Targets) -> list[object]:
    outputs = [source.with_name(f"{each}.qasm") for each in ("ours", "theirs", "unproved")]
    optimize = "pandora", "optimize", source, "--effort", "fast"
    commands = [optimize, ("tzap", "-O1", "--decompose-ccx", source), (*optimize, "--no-verify")]

    def run(command: tuple[Any, ...], output: Path) -> ProcessRun:
        # Pandora would wait for the disk before it replaced a file, and tzap would not.
        output.unlink(missing_ok=True)
        return run_process(*command, "-o", output)

    turns = [list(map(run, commands, outputs)) for _ in range(rounds)]
    best = [min(runs, key=lambda each: each.seconds) for runs in zip(*turns, strict=True)]
    if "not proved" in best[0].output:
        sys.exit(f"the result for {name} is not proved")
    counts = t_gates_in(outputs[0]), t_gates_in(outputs[1])
    row = judged(
        f"{name}, whole process", "fast, O1", [each.seconds for each in best], counts, least, targets
    )
    return [*row, f"{best[0].megabytes:,.0f} MB against {best[1].megabytes:,.0f} MB"]


def judged(
    name: str, efforts: str, seconds: list[float], counts: tuple[int, int], least: float, targets: Targets
) -> list[object]:
    """The seconds are ours, tzap's, and ours without the proof."""
    ratio = seconds[1] / seconds[0]
    targets.check(ratio >= least, f"{name}, {efforts}: at least {least:.2g} times tzap's speed ({ratio:.2f})")
    proved, peer, unproved = (f"{each * 1000:,.0f} ms" for each in seconds)
    return [name, efforts, proved, peer, f"{ratio:.1f}", unproved, *counts]


def whole_processes(folder: Path, small: bool, targets: Targets) -> Iterator[list[object]]:
    source, gates, times = folder / "source.qasm", 10**5 if small else 10**7, 2 if small else 20
    source.write_text((corpus() / "arithmetic/tof_3.qasm").read_text())
    yield whole_process("tof_3", source, 0, 1 if small else 7, targets)
    text = (corpus() / _HWB12).read_text()
    source.write_text(text)
    yield whole_process("hwb12", source, 1 / 1.3, 1 if small else 7, targets)
    with source.open("a") as file:
        file.writelines([text[text.index(";", text.index("qreg")) + 1 :]] * (times - 1))
    yield whole_process(f"hwb12 {times} times over", source, 0 if small else 5, 1 if small else 2, targets)
    run_process("pandora", "generate", "random", "--qubits", 64, "--gates", gates, "-o", source)
    yield whole_process(f"{gates:,} random gates", source, 0 if small else 5, 1 if small else 2, targets)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--small", action="store_true", help="one round, on shorter files, without `full`")
    small, targets = parser.parse_args().small, Targets()
    least = {_HWB12: 4, _GF128: 4, "adders/Adder2048.txt": 2}
    rows = [warm(file, "fast", ratio, 1 if small else 11, targets) for file, ratio in least.items()]
    with tempfile.TemporaryDirectory() as folder:
        rows += whole_processes(Path(folder), small, targets)
    if not small:
        rows += [warm(file, "full", 2, 2, targets) for file in (_HWB12, _GF128)]
    times = ["Pandora, with proof", "tzap", "Ratio", "Pandora, without proof"]
    print_table(
        "optimiser-speed", ["Input", "Efforts", *times, "Our T-count", "tzap's T-count", "Peak memory"], rows
    )
    targets.exit()


if __name__ == "__main__":
    main()
