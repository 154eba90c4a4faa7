"""Optimising real algorithms: each goal against plain `compile --to clifford+rz`, in the same run.

Every request runs in a process of its own, which builds the circuit first. The seconds are those of the request and
its proof, with the kernels loaded, and the megabytes are the peak of the whole process.
"""

import argparse
import json
import time
from typing import Any

from benchmarks.measure import Targets, print_table, run_process

REQUESTS = {"compile": None, "t-count": 5, "gates": 10}
"""With the most time that each may take, as a multiple of compile's."""
MOST_STORED, MOST_MEGABYTES = 5, 2000


def built(family: str, size: int, steps: int) -> Any:
    import pandora_web as pw

    if family == "hubbard":
        return pw.generate("hubbard", size=size, steps=steps)
    if family == "modexp":
        from qualtran.bloqs.cryptography.rsa import ModExp

        modulus = 65521 * 65519 if size == 32 else 2**size - 3
        return pw.from_qualtran(
            ModExp(base=123_456_789 % modulus, mod=modulus, exp_bitsize=2 * size, x_bitsize=size)
        )
    return pw.generate("shor" if family == "shor" else "modmul", bits=size)


def measured(request: str, family: str, size: int, steps: int) -> dict[str, Any]:
    from circuits.engine.runtime.steps import LocalRunner
    from circuits.engine.tree.block_names import names_in, tag_of
    from circuits.engine.tree.call_graph import walk
    from circuits.jobs.kinds.compile import Compile
    from circuits.jobs.kinds.optimize import Optimize
    from pandora_web.api.circuit import engine_circuit

    def names_of(circuit: Any) -> set[str | None]:
        names = names_in(circuit.layout)
        return {names.get(tag_of(block)) for block, _ in walk(circuit.root)} - {None}

    kind = Compile("clifford+rz") if request == "compile" else Optimize(goal=request)
    kind.run(LocalRunner(), [engine_circuit(built("modmul", 3, 1))])
    source = engine_circuit(built(family, size, steps))
    start, cpu = time.perf_counter(), time.process_time()
    outcome = kind.run(LocalRunner(), [source])
    seconds, cpu = time.perf_counter() - start, time.process_time() - cpu
    assert outcome.circuit and outcome.proof
    return {
        "seconds": seconds,
        "cpu": cpu,
        "t_count": outcome.circuit.counts.t_count,
        "gates": outcome.circuit.counts.gates,
        "stored": outcome.circuit.stored_gates(),
        "proof": outcome.proof.gap or outcome.proof.state,
        "lost_names": len(names_of(source) - names_of(outcome.circuit)),
    }


def compare(family: str, size: int, steps: int, targets: Targets) -> list[list[Any]]:
    name, found = f"{family} {size}", {}
    for request in REQUESTS:
        run = run_process("python", "-m", __spec__.name, "--one", request, family, size, "--steps", steps)
        found[request] = json.loads(run.output.splitlines()[-1]) | {"megabytes": run.megabytes}
    plain, fewest = found["compile"], found["t-count"]
    targets.check(fewest["t_count"] <= plain["t_count"], f"{name}, t-count: no more T gates than compile")
    targets.check(
        fewest["stored"] <= MOST_STORED * plain["stored"],
        f"{name}, t-count: at most 5 times the stored gates",
    )
    for request, most in REQUESTS.items():
        each = found[request]
        whole = each["proof"] == "proved" and not each["lost_names"] and each["megabytes"] < MOST_MEGABYTES
        targets.check(whole, f"{name}, {request}: proved, with its names, under 2 GB")
        if most:
            targets.check(
                each["seconds"] <= most * plain["seconds"],
                f"{name}, {request}: at most {most} times the time",
            )
    return [
        [
            *(name, request, each["t_count"], each["gates"], each["stored"], each["proof"]),
            *(round(each[key], 2) for key in ("seconds", "cpu")),
            round(each["seconds"] / plain["seconds"], 1),
            round(each["megabytes"]),
        ]
        for request, each in found.items()
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    families = {"shor": [128, 256], "hubbard": [100], "modmul": [2048], "modexp": [32]}
    parser.add_argument("--only", nargs="+", choices=families, default=list(families))
    for family, sizes in families.items():
        parser.add_argument(f"--{family}", nargs="+", type=int, default=sizes, metavar="SIZE")
    parser.add_argument("--steps", type=int, default=7000, help="of the Hubbard walk")
    parser.add_argument("--one", nargs=3, help=argparse.SUPPRESS)
    options, targets = parser.parse_args(), Targets()
    if options.one:
        request, family, size = options.one
        print(json.dumps(measured(request, family, int(size), options.steps)))
        return
    cases = [(family, size) for family in options.only for size in getattr(options, family)]
    rows = [row for family, size in cases for row in compare(family, size, options.steps, targets)]
    header = [
        "Circuit",
        "Request",
        "T gates",
        "Gates",
        "Stored",
        "Proof",
        "Seconds",
        "CPU",
        "Times compile's",
        "MB",
    ]
    print_table("hierarchy", header, rows)
    targets.exit()


if __name__ == "__main__":
    main()
