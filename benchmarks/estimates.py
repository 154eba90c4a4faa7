"""First and repeat estimates of large algorithms in a warm process.

A circuit in memory is read for its first estimate. A version has its counts from the job that made it, unless an
earlier release did. The first estimate of such an older version reads its blocks, which is what a job spends too.
"""

import argparse
import time
from collections.abc import Callable
from functools import partial

import pandora_web as pw
from benchmarks.measure import Targets, print_table, temporary_store
from circuits.engine.estimate.estimating import estimate
from circuits.engine.estimate.machine import Machine
from circuits.engine.estimate.tables import duration_text
from circuits.engine.tree.recent import forget


def _first_and_repeat(work: Callable[[], object], clock: Callable[[], float]) -> list[float]:
    times = []
    forget()
    for _ in range(4):
        start = clock()
        work()
        times.append(clock() - start)
    return [times[0], max(times[1:])]


def _of_version(name: str) -> object:
    """From the database each time, as a request does."""
    from circuits.store.estimates import logical_counts_of
    from circuits.store.library import find_version, local_user

    user = local_user()
    return estimate(logical_counts_of(find_version(user, name), user.pk), Machine())


def _as_older_version(name: str) -> None:
    from circuits.store.models import Version

    Version.objects.filter(circuit__name=name).update(logical_counts=None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shor", type=int, nargs="*", default=[256], metavar="BITS")
    parser.add_argument("--hubbard", type=int, nargs="*", default=[100], metavar="SIZE")
    parser.add_argument(
        "--cpu", action="store_true", help="measure this process's CPU time, on a busy machine"
    )
    arguments = parser.parse_args()
    clock = time.process_time if arguments.cpu else time.perf_counter
    makers = {f"Shor {bits}": partial(pw.generate, "shor", bits=bits) for bits in arguments.shor}
    makers |= {f"Hubbard {size}": partial(pw.generate, "hubbard", size=size) for size in arguments.hubbard}
    rows, targets = [], Targets()
    with temporary_store():
        pw.store(small := pw.generate("shor", bits=4), "warm-up")
        pw.estimate(small)
        _as_older_version("warm-up")
        _of_version("warm-up")
        for name, make in makers.items():
            in_memory = _first_and_repeat(partial(pw.estimate, circuit := make()), clock)
            pw.store(circuit, name)
            stored = _first_and_repeat(partial(_of_version, name), clock)
            _as_older_version(name)
            older = _first_and_repeat(partial(_of_version, name), clock)
            found = pw.estimate(circuit)
            figures = [
                found["physical_qubits"],
                duration_text(found["seconds"]),
                " ".join(found["upper_bounds"]),
            ]
            rows.append([name, *figures, *(f"{each:.3f} s" for each in in_memory + stored + older)])
            targets.check(stored[0] < 1, f"{name}: a version's first estimate takes under a second")
            targets.check(max(in_memory[1], stored[1], older[1]) < 1, f"{name}: repeats take under a second")
    times = ["First, in memory", "Repeat", "First, stored", "Repeat", "First, older version", "Repeat"]
    print_table("estimates", ["Circuit", "Physical qubits", "Time", "Bounds", *times], rows)
    targets.exit()


if __name__ == "__main__":
    main()
