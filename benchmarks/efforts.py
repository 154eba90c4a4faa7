"""The results of the efforts `full` and `deep` on every row of peers.csv, beside tzap, Qiskit and PyZX."""

import argparse
import csv
import io
import math
import multiprocessing
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import NamedTuple

import pyzx
import qiskit

import pandora_web
from benchmarks.measure import Targets, corpus, print_table
from benchmarks.optimize import qasm_of, theirs
from circuits.engine.formats.reading import read_circuit
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.assemble import in_memory
from circuits.engine.tree.circuit import Circuit
from circuits.jobs.kinds.optimize import Optimize
from pandora_web.api.circuit import engine_circuit

HEADER = ["Circuit", "T before", "full", "Time", "tzap O3", "Nam et al.", "Qiskit", "PyZX"]
HEADER += ["deep", "Time", "deep with ancillas", "Time", "TODD"]
MULTIPLIERS_HEADER = [
    "Circuit",
    "full",
    "deep",
    "Time",
    "deep, goal t-count",
    "Time",
    "Published, no ancillas",
]

RECORDS = {"gf2^4_mult": 39, "gf2^8_mult": 123}
"""T-counts with no ancillas and no measurement (Ruiz et al. 2025; Khoruzhii, Gelß and Pokutta 2026)."""


class Size(NamedTuple):
    t_count: int
    gates: int
    cnots: int
    """With the CZ gates."""

    @classmethod
    def of(cls, circuit: Circuit) -> "Size":
        return cls(circuit.counts.t_equivalent, circuit.counts.gates, circuit.counts.two_qubit)

    def __str__(self) -> str:
        return " / ".join(map(str, self))


def size_of(text: str) -> Size:
    return Size.of(read_circuit(io.BytesIO(text.encode()), in_memory))


def by_qiskit(text: str) -> str:
    basis = ["h", "x", "y", "z", "s", "sdg", "t", "tdg", "cx"]
    circuit = qiskit.transpile(
        qiskit.qasm2.loads(text), basis_gates=basis, optimization_level=3, seed_transpiler=0
    )
    return qiskit.qasm2.dumps(circuit)


def by_pyzx(text: str) -> str:
    graph = pyzx.Circuit.from_qasm(text).to_basic_gates().to_graph()
    pyzx.full_reduce(graph)
    return pyzx.basic_optimization(pyzx.extract_circuit(graph).to_basic_gates()).to_basic_gates().to_qasm()


@dataclass
class Peer:
    """Run in a process of its own. Once it has run out of time, circuits half as large again are not tried."""

    optimise: Callable[[str], str]
    seconds: float
    too_large: float = float("inf")

    def size(self, text: str, t_before: int) -> Size | None:
        if t_before >= 1.5 * self.too_large:
            return None
        ours, its = multiprocessing.Pipe()
        process = multiprocessing.get_context("fork").Process(target=self._answer, args=(text, its))
        process.start()
        its.close()
        result = ours.recv() if ours.poll(self.seconds) else None
        process.kill()
        process.join()
        if result is None:
            self.too_large = min(self.too_large, t_before)
        return size_of(result) if result else None

    def _answer(self, text: str, connection: Connection) -> None:
        connection.send(self.optimise(text))


class Run(NamedTuple):
    size: Size
    seconds: float
    ancillas: int
    proved: bool

    @classmethod
    def of(cls, request: Optimize, circuit: Circuit) -> "Run":
        start = time.perf_counter()
        outcome = request.run(LocalRunner(), [circuit])
        seconds, ancillas = time.perf_counter() - start, outcome.report.get("ancillas_added", 0)
        return cls(Size.of(outcome.circuit), seconds, ancillas, outcome.proof.state == "proved")

    def cells(self) -> list[str]:
        return [f"{self.size}" + f" ({self.ancillas})" * bool(self.ancillas), f"{self.seconds:.2g} s"]


@dataclass
class Row:
    published: dict[str, int]
    name: str
    full: Run
    deep: Run | None
    gadgets: Run | None
    fewest: Run | None
    """For a multiplier: with the goal t-count and 64 ancillas."""
    tzap: Size
    others: list[Size | None]

    @classmethod
    def measured(cls, line: dict[str, str], peers: list[Peer], deep_up_to: float) -> "Row":
        path = corpus() / line.pop("file")
        published = {key: int(value) for key, value in line.items() if value}
        circuit, text = engine_circuit(pandora_web.read(path)), qasm_of(path)
        full, tzap = Run.of(Optimize("full"), circuit), size_of(theirs(text, "O3"))
        others = [peer.size(text, published["t_before"]) for peer in peers]
        if published["t_before"] > deep_up_to:
            return cls(published, path.stem, full, None, None, None, tzap, others)
        deep = Run.of(Optimize("deep"), circuit)
        gadgets = Run.of(Optimize("deep", ancillas=64), circuit) if published.get("todd_ancillas") else None
        request = Optimize("deep", goal="t-count", ancillas=64)
        fewest = Run.of(request, circuit) if path.stem.startswith("gf2^") else None
        return cls(published, path.stem, full, deep, gadgets, fewest, tzap, others)

    def cells(self) -> list[object]:
        known = self.published
        nam = f"{known['nam_gates']} / {known['nam_cx']}" if "nam_gates" in known else ""
        todd = f"{known.get('todd_t', '')}" + (f" ({known['todd_ancillas']})" if self.gadgets else "")
        peers = [self.tzap, nam, *(other or "–" for other in self.others)]
        deep = [cell for run in (self.deep, self.gadgets) for cell in (run.cells() if run else ["", ""])]
        return [self.name, str(known["t_before"]), *self.full.cells(), *peers, *deep, todd]

    def against(self, field: str, column: str) -> tuple[float, float]:
        """Our count over tzap's, and over the better of tzap's and that of Nam et al."""
        tzap = min(getattr(self.tzap, field), self.published[f"tzap_o3_{column}"])
        ours = getattr(self.full.size, field)
        return ours / tzap, ours / min(tzap, self.published.get(f"nam_{column}", tzap))


def check_full(rows: list[Row], targets: Targets) -> None:
    targets.check(
        all(row.full.size.t_count <= row.published["tzap_t"] for row in rows), "full: T-count at most tzap's"
    )
    for field, column in [("gates", "gates"), ("cnots", "cx")]:
        to_tzap, to_best = zip(*(row.against(field, column) for row in rows), strict=True)
        mean = statistics.geometric_mean(to_best)
        targets.check(mean <= 1, f"full: {field} {mean:.3f} of the better peer's, in the geometric mean")
        targets.check(max(to_tzap) <= 1.05, f"full: {field} at most {max(to_tzap):.3f} of tzap's")
    adders = [row for row in rows if row.name.startswith("Adder")]
    targets.check(
        all(row.full.size.gates <= row.published["nam_gates"] for row in adders), "full: adders in 28n - 34"
    )


def check_deep(rows: list[Row], targets: Targets) -> None:
    runs = [run for row in rows for run in (row.full, row.deep, row.gadgets, row.fewest) if run]
    targets.check(all(run.proved for run in runs), "every result is proved")
    targets.check(all(run.seconds <= 60 for run in runs), "every run takes at most 60 s")
    rows = [row for row in rows if row.deep]
    targets.check(
        all(row.deep.size.t_count <= row.full.size.t_count for row in rows), "deep: never above fast"
    )
    known = [row for row in rows if "todd_t" in row.published]
    plain = [row.deep.size.t_count <= row.published["todd_t"] for row in known if not row.gadgets]
    targets.check(all(plain), "deep: at most TODD's T-count where that uses no ancillas")
    ratios = [row.gadgets.size.t_count / row.published["todd_t"] for row in known if row.gadgets]
    worst = max(ratios, default=0)
    targets.check(worst <= 1.05, f"deep with ancillas: at most {worst:.3f} of TODD's T-count")


def check_multipliers(rows: list[Row], targets: Targets) -> None:
    table = []
    for row in rows:
        if not row.fewest:
            continue
        record = RECORDS.get(row.name)
        table.append([row.name, row.full.size, *row.deep.cells(), *row.fewest.cells(), record or ""])
        for run, how in [(row.deep, "without"), (row.fewest, "with")] if record else []:
            found = run.size.t_count
            targets.check(
                found <= RECORDS[row.name], f"{row.name}: {found} T gates {how} ancillas and measurement"
            )
    print()
    print_table("multipliers", MULTIPLIERS_HEADER, table)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these circuits, such as tof_3")
    parser.add_argument("--peer-seconds", type=float, default=4, help="the time limit of Qiskit and PyZX")
    parser.add_argument("--deep-up-to", type=float, default=math.inf, help="run deep only up to this T-count")
    options = parser.parse_args()
    with (corpus() / "peers.csv").open() as table:
        lines = [
            line
            for line in csv.DictReader(table)
            if not options.names or Path(line["file"]).stem in options.names
        ]
    # Loading kernels and plug-ins is no part of any row's time.
    first = corpus() / "arithmetic" / "tof_3.qasm"
    Run.of(Optimize("deep", ancillas=2, budget=0.01), engine_circuit(pandora_web.read(first)))
    peers = [Peer(by_qiskit, options.peer_seconds), Peer(by_pyzx, options.peer_seconds)]
    rows, targets = [Row.measured(line, peers, options.deep_up_to) for line in lines], Targets()
    print(
        "Cells are T gates / gates / CNOT and CZ gates (ancillas). Nam et al.: gates / CNOTs. TODD: T gates.\n"
    )
    print_table("standard-circuits", HEADER, [row.cells() for row in rows])
    check_multipliers(rows, targets)
    check_full(rows, targets)
    check_deep(rows, targets)
    targets.exit()


if __name__ == "__main__":
    main()
