"""The goal `t-count` on every row of ands.csv: its T-count, its time against `full`, and `equiv` on its export."""

import argparse
import csv
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandora_web
from benchmarks.measure import Targets, best_seconds, corpus, print_table, seconds
from circuits.engine.runtime.steps import LocalRunner
from circuits.jobs.kinds.optimize import Optimize
from pandora_web.api.circuit import engine_circuit

HEADER = [
    "Circuit",
    "T before",
    "tzap",
    "Distinct ANDs × 4",
    "t-count",
    "Ancillas",
    "Time",
    "Against full",
    "equiv",
]
ANCILLAS = 64
_LONGEST = 3
"""Times that of `full`, proofs included."""


@dataclass
class Row:
    name: str
    t_before: int
    tzap: int | None
    floor: int
    t_count: int
    ancillas: int
    proved: bool
    seconds: float
    full_seconds: float
    exported: bool
    equiv_seconds: float

    @classmethod
    def measured(cls, path: Path, tzap: int | None, floor: int, rounds: int) -> "Row":
        source = pandora_web.read(path)
        circuit, request = engine_circuit(source), Optimize(goal="t-count", ancillas=ANCILLAS)
        outcome = request.run(LocalRunner(), [circuit])
        ours, full = best_seconds(
            lambda: request.run(LocalRunner(), [circuit]),
            lambda: Optimize().run(LocalRunner(), [circuit]),
            rounds=rounds,
        )
        result = outcome.circuit
        counts = circuit.counts.t_equivalent, tzap, floor, result.counts.t_count
        added, proved = result.layout.qubits - circuit.layout.qubits, outcome.proof.state == "proved"
        return cls(path.stem, *counts, added, proved, ours, full, *export_is_proved(source))

    def cells(self) -> list[object]:
        counts = [self.t_before, self.tzap or "", self.floor, self.t_count, self.ancillas]
        times = [f"{self.seconds:.2g} s", f"{self.seconds / self.full_seconds:.2f}"]
        return [self.name, *counts, *times, f"{self.equiv_seconds:.2g} s" if self.exported else "not proved"]


def export_is_proved(source: pandora_web.Circuit) -> tuple[bool, float]:
    """From the OpenQASM 2 file alone, which marks no ancillas."""
    result = pandora_web.optimize(source, goal="t-count", ancillas=ANCILLAS, verify=False)
    with tempfile.TemporaryDirectory() as folder:
        path, verdicts = Path(folder, "result.qasm"), list[pandora_web.Verdict]()
        pandora_web.write(result, path)
        exported = pandora_web.read(path)
        time = seconds(lambda: verdicts.append(pandora_web.equiv(source, exported)))
    return bool(verdicts[0]), time


def adder_row(rounds: int) -> Row:
    """Cuccaro's, against Gidney's four T gates a bit."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "cuccaro_64.qasm")
        pandora_web.write(pandora_web.generate("adder", bits=64), path)
        return Row.measured(path, None, 4 * 64, rounds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these circuits, such as tof_3")
    parser.add_argument("--rounds", type=int, default=3, help="each time is the best of so many")
    options = parser.parse_args()
    with (corpus() / "ands.csv").open() as table:
        lines = list(csv.DictReader(table))
    rows = [adder_row(options.rounds)] + [
        Row.measured(corpus() / line["file"], int(line["tzap_t"]), int(line["t_count"]), options.rounds)
        for line in lines
        if not options.names or Path(line["file"]).stem in options.names
    ]
    print(f"t-count measures, and adds up to {ANCILLAS} ancillas. tzap does neither.\n")
    print_table("t-count", HEADER, [row.cells() for row in rows])
    targets = Targets()
    targets.check(all(row.t_count <= row.floor for row in rows), "at most 4 T gates for each distinct AND")
    targets.check(all(row.t_count <= row.tzap for row in rows if row.tzap), "at most tzap's T-count")
    targets.check(all(row.proved for row in rows), "every result is proved")
    targets.check(all(row.exported for row in rows), "equiv proves every exported result")
    worst = max(row.seconds / row.full_seconds for row in rows)
    targets.check(worst <= _LONGEST, f"at most {worst:.2f} times as long as full")
    targets.exit()


if __name__ == "__main__":
    main()
