"""Imports every concrete example that Qualtran ships, and says which bloqs stand in the way of the rest.

An example is concrete if no symbol or placeholder for data occurs in its attributes. One that runs out of time
counts as not imported.
"""

import argparse
import importlib
import signal
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from types import FrameType
from typing import Any, NamedTuple

import attrs
import numpy as np
import qualtran
import sympy
from qualtran.symbolics import HasLength, Shaped

import pandora_web
from benchmarks.measure import Targets, print_table
from circuits.engine.algorithms.qualtran.walking import Refusal

SHARE = 0.75
REQUIRED = ["qubitization_qpe_sparse_chem", "ec_window_add_r_small"]


class OutOfTime(BaseException):
    """No `except Exception` on its way takes it for a bloq's fault."""


class Outcome(NamedTuple):
    name: str
    verdict: str
    seconds: float
    kinds: tuple[str, ...] = ()
    detail: str = ""


def examples() -> Iterator[Any]:
    root = Path(qualtran.__file__).parent
    for path in sorted((root / "bloqs").rglob("*.py")):
        if not path.stem.endswith("_test") and "@bloq_example" in path.read_text():
            name = ".".join(path.relative_to(root.parent).with_suffix("").parts)
            for value in vars(importlib.import_module(name)).values():
                if isinstance(value, qualtran.BloqExample) and value._func.__module__ == name:
                    yield value


def has_symbols(value: Any) -> bool:
    if isinstance(value, sympy.Basic):
        return bool(value.free_symbols)
    if isinstance(value, Shaped | HasLength):
        return True
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(map(has_symbols, value.flat))
    if isinstance(value, tuple | list):
        return any(map(has_symbols, value))
    return attrs.has(type(value)) and has_symbols(attrs.astuple(value, recurse=False))


def interrupt(_: int, frame: FrameType | None) -> None:
    """An import or a compilation that is broken off would spoil later examples, so it may finish."""
    files = [each.f_code.co_filename for each, _ in traceback.walk_stack(frame)]
    if not any("importlib" in file or "numba" in file for file in files):
        raise OutOfTime


def attempt(example: Any, limit: float) -> Outcome:
    start, kinds, detail = time.process_time(), tuple[str, ...](), ""
    try:
        bloq = example.make()
    except ImportError as error:
        return Outcome(example.name, "needs a package", 0, detail=str(error))
    if has_symbols(bloq):
        return Outcome(example.name, "symbolic", 0)
    try:
        try:
            signal.setitimer(signal.ITIMER_PROF, limit, 0.1)
            verdict, detail = "imported", f"{pandora_web.from_qualtran(bloq).gates:,} gates"
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
    except Refusal as refusal:
        verdict, kinds, detail = "refused", refusal.kinds, str(refusal)
    except pandora_web.CircuitError as error:
        verdict, detail = "refused", str(error)
    except OutOfTime:
        verdict = "out of time"
    return Outcome(example.name, verdict, time.process_time() - start, kinds, detail)


def report(outcomes: list[Outcome]) -> None:
    print_table(
        "bloqs", ["Verdict", "Examples"], [*map(list, Counter(each.verdict for each in outcomes).items())]
    )
    blockers = Counter(kind for each in outcomes for kind in each.kinds)
    print_table("bloqs-refused", ["Bloq", "Examples that it blocks"], [*map(list, blockers.most_common())])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="only these examples, such as add_small")
    parser.add_argument("--limit", type=float, default=60, help="CPU seconds for each. Default: 60.")
    arguments = parser.parse_args()
    chosen = [each for each in examples() if not arguments.names or each.name in arguments.names]
    if unknown := set(arguments.names) - {each.name for each in chosen}:
        parser.error(f"no such example: {', '.join(sorted(unknown))}")
    warnings.simplefilter("ignore")
    signal.signal(signal.SIGPROF, interrupt)
    outcomes = []
    for example in chosen:
        outcomes.append(last := attempt(example, arguments.limit))
        print(f"{last.name}: {last.verdict}, {last.seconds:.2f} s. {last.detail}", flush=True)
    report(outcomes)
    concrete = [each for each in outcomes if each.verdict != "symbolic"]
    imported = [each.name for each in concrete if each.verdict == "imported"]
    targets = Targets()
    targets.check(
        len(imported) >= SHARE * len(concrete), f"{len(imported)} of {len(concrete)} concrete examples import"
    )
    for name in REQUIRED:
        if name in (arguments.names or REQUIRED):
            targets.check(name in imported, f"{name} imports")
    targets.exit()


if __name__ == "__main__":
    main()
