"""A whole check: the methods in order of cost, until one of them answers."""

import contextlib
import functools
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from circuits.engine.equivalence.budget import Budget, GaveUp
from circuits.engine.equivalence.deciding import methods
from circuits.engine.equivalence.deciding.hints import Hinting
from circuits.engine.equivalence.deciding.state import CheckState
from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.prepare.pairing import Pairing
from circuits.engine.equivalence.verdict import (
    EQUIVALENT,
    NOT_EQUIVALENT,
    UNKNOWN,
    Attempt,
    Counterexample,
    Verdict,
)
from circuits.engine.kernels.machine_code.calling import compile_listeners
from circuits.engine.runtime.steps import Context, Result, step
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit, Layout

Method = Callable[[CheckState, Budget], methods.Finding]

# Each with its share of the time that is left.
_IN_TURN: list[tuple[str, Method, float]] = [
    ("hashes", methods.by_hashes, 0.5),
    ("path_sums", functools.partial(methods.as_path_sum, turn=0), 0.6),
    ("tableau", methods.on_likeliest_lowering, 0.7),
    ("tableau", functools.partial(methods.on_tableau, by_regions=False), 0.7),
    ("matrices", methods.by_early_peeling, 0.3),
    ("path_sums", functools.partial(methods.as_path_sum, turn=1), 0.2),
    ("simulation", methods.by_short_simulation, 0.4),
    ("boolean", methods.as_functions, 0.15),
    ("tableau", methods.on_tableau, 0.4),
    ("matrices", methods.by_matrices, 0.4),
    ("path_sums", functools.partial(methods.as_path_sum, turn=2), 0.2),
    ("rewriting", methods.by_rewriting, 0.1),
    ("simulation", methods.by_simulation, 0.2),
    ("diagrams", methods.by_diagrams, 1.0),
]
_ALONE = {name: method for name, method, _ in _IN_TURN} | {"path_sums": methods.as_path_sum}

# The share of its time that the last method leaves for a hint, and the methods that are too slow for one.
_LEFT_FOR_HINT = 0.15
_NOT_FOR_HINTS = ("simulation", "rewriting", "diagrams")
_SECONDS_FOR_HINT = 5.0

Turns = Sequence[tuple[str, Method, float]]


def check(
    first: Circuit,
    second: Circuit,
    options: Options,
    heartbeat: Callable[[], None] = lambda: None,
    hinting: bool = False,
) -> Verdict:
    """Time spent compiling kernels, on a machine's first run, is not held against the circuits."""
    while True:
        compiled: list[str] = []
        compile_listeners.insert(0, compiled.append)
        try:
            verdict = _check(first, second, options, heartbeat, hinting)
        finally:
            with contextlib.suppress(ValueError):
                compile_listeners.remove(compiled.append)
        wanting = verdict.verdict == UNKNOWN or (hinting and not verdict and not verdict.hint)
        if not wanting or not compiled:
            return verdict


def _check(
    first: Circuit, second: Circuit, options: Options, heartbeat: Callable[[], None], hinting: bool
) -> Verdict:
    start = time.monotonic()
    budget = Budget.of_seconds(options.timeout, options.memory, heartbeat)
    state = CheckState(Pairing(first, second, options), options)
    turns = _IN_TURN if options.method == "auto" else [(options.method, _ALONE[options.method], 1.0)]
    if hinting and options.method == "auto":
        turns = [(name, method, min(share, 1 - _LEFT_FOR_HINT)) for name, method, share in turns]
    verdict = _decide(turns, state, budget)
    if hinting and not verdict and options.method != "simulation":
        # With at most half of the time limit, a check that follows the hint has time to spare.
        seconds = min(max(_SECONDS_FOR_HINT, 3 * (time.monotonic() - start)), options.timeout / 2)
        budget.deadline = min(budget.deadline, time.monotonic() + seconds)
        quick = [turn for turn in turns if turn[0] not in _NOT_FOR_HINTS] or turns
        if verdict.counterexample and options.method == "auto":
            quick.insert(1, ("simulation", methods.by_glance, 0.2))
        hint = Hinting(first, second, options, functools.partial(_decide, quick)).hint(verdict, state, budget)
        verdict = replace(verdict, hint=hint)
    return replace(verdict, seconds=time.monotonic() - start)


def _decide(turns: Turns, state: CheckState, budget: Budget) -> Verdict:
    verdict, tried = Verdict(UNKNOWN), dict[str, Attempt]()
    for name, method, share in turns:
        began = time.monotonic()
        try:
            verdict, outcome = _attempt(name, method, state, budget.share(share))
        except methods.NotItsTurn:
            continue
        seconds = time.monotonic() - began + (tried.pop(name).seconds if name in tried else 0)
        tried[name] = Attempt(name, outcome, seconds)
        if verdict.verdict != UNKNOWN or budget.seconds < 0:
            break
    return replace(
        verdict,
        tolerance=state.tolerance,
        sense=state.pairing.sense,
        assumptions=tuple(state.pairing.assumptions),
        tried=tuple(tried.values()),
        diagrams=tuple(state.diagrams),
    )


def _attempt(name: str, method: Method, state: CheckState, budget: Budget) -> tuple[Verdict, str]:
    try:
        finding = method(state, budget)
    except GaveUp as error:
        return Verdict(UNKNOWN), str(error)
    except MemoryError:
        return Verdict(UNKNOWN), "the machine ran out of memory"
    if isinstance(finding, Counterexample):
        return Verdict(NOT_EQUIVALENT, name, state.pairing.with_constants(finding)), "found a counterexample"
    return Verdict(EQUIVALENT, name, distance=finding), "proved"


@step("compare", version=None)
def compare(
    context: Context, first: Block, second: Block, layouts: list[Any], options: dict[str, Any]
) -> Result:
    """A verdict depends on the clock, so none is remembered."""
    one, other = (
        Circuit(Layout.from_json(layout), root) for layout, root in zip(layouts, (first, second), strict=True)
    )
    return Result(data=check(one, other, Options(**options), context.report, hinting=True).as_json())
