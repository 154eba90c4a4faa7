"""A check as a job: for each way to match the wires, by structure, in windows, and then whole, until one decides."""

from dataclasses import replace
from functools import partial

from circuits.engine.equivalence.in_memory import compare
from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.prepare.borrowed import allowing_borrowed
from circuits.engine.equivalence.prepare.readings import first_that_holds, readings
from circuits.engine.equivalence.structure.comparison import compare_by_structure
from circuits.engine.equivalence.verdict import UNKNOWN, Verdict
from circuits.engine.equivalence.windows.both_ends import cancel_in_windows
from circuits.engine.runtime.steps import Runner, Work
from circuits.engine.tree.circuit import Circuit


def compare_circuits(runner: Runner, first: Circuit, second: Circuit, options: Options) -> Verdict:
    judge = partial(allowing_borrowed, partial(_check_reading, runner))
    return first_that_holds(readings(first, second, options), options, judge)


def _check_reading(runner: Runner, first: Circuit, second: Circuit, options: Options) -> Verdict:
    verdict = Verdict(UNKNOWN)
    for way in (compare_by_structure, cancel_in_windows, _in_memory):
        earlier = verdict
        verdict = way(
            runner, first, second, replace(options, timeout=max(options.timeout - earlier.seconds, 0))
        )
        verdict = replace(
            verdict,
            tried=earlier.tried + verdict.tried,
            seconds=earlier.seconds + verdict.seconds,
            stopped_at=None if verdict else verdict.stopped_at or earlier.stopped_at,
        )
        if verdict.verdict != UNKNOWN:
            break
    return verdict


def _in_memory(runner: Runner, first: Circuit, second: Circuit, options: Options) -> Verdict:
    params = {"layouts": [first.layout.as_json(), second.layout.as_json()], "options": options.as_json()}
    return Verdict.from_json(runner.map(compare, [Work((first.root, second.root), params)])[0].data)
