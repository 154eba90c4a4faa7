"""Counting and listing the matches of a pattern, with no change to the circuit.

A match is known by its first gate: where several start at one gate, one is reported. Gates are numbered
from 0, as `Circuit.runs` numbers them.
"""

from collections.abc import Callable
from dataclasses import dataclass

from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate_array import Gates
from circuits.engine.rewrite.matcher.rewriter import Rewriter
from circuits.engine.rewrite.rules.library import rules_named
from circuits.engine.rewrite.rules.rule import Case, Rule, is_name, read_pattern
from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.flatten import flatten

REACH = 1 << 20
"""A match is sure to be found if its gates lie within so many of its first."""

_MOST_TASKS = 256
_LEAST_TASK = 16 * REACH


@dataclass(frozen=True)
class Found:
    count: int
    """The matches that start among the gates searched."""
    matches: list[list[int]]
    """The first of them, each as its gate numbers in order."""
    resume: int | None
    """The `start` that gives the matches after those listed, or None at the end of the circuit."""


def cases_to_find(pattern: str | Rule) -> list[Case]:
    """`pattern` is an OpenQASM fragment, a rule, or the name of a built-in rule."""
    if isinstance(pattern, Rule):
        cases = pattern.cases
    elif is_name(pattern.strip()):
        cases = [case for rule in rules_named([pattern.strip()]) for case in rule.cases]
    else:
        cases = [Case(read_pattern(pattern), ())]
    if not (patterns := [Case(case.pattern, ()) for case in cases if case.pattern]):
        raise CircuitError("there is nothing to find: the pattern has no gates")
    return patterns


def find_from(
    circuit: Circuit, pattern: str | Rule, start: int = 0, limit: int = 100, span: int = REACH
) -> Found:
    """The matches that start among `span` gates from `start` on. It reads at most `span` + REACH gates."""
    return _search(circuit.root, cases_to_find(pattern), start, start + span, limit, lambda: None)


def _search(
    root: Block, cases: list[Case], start: int, stop: int, limit: int, pause: Callable[[], None]
) -> Found:
    if start < 0 or limit < 1:
        raise CircuitError("a search starts at gate 0 or later, and lists at least one match")
    size = root.counts.operations
    if start >= size:
        return Found(0, [], None)
    gates = Gates.join(list(flatten(root, start, stop + REACH)))
    rewriter = Rewriter(gates, root.qubits, root.clbits, [cases])
    count, listed = rewriter.matches(min(stop, size) - start, limit, pause)
    matches = [[start + gate for gate in match] for match in listed]
    resume = matches[-1][0] + 1 if count > len(matches) else stop if stop < size else None
    return Found(count, matches, resume)


def find_all(
    circuit: Circuit, pattern: str | Rule, runner: Runner, start: int = 0, limit: int = 100
) -> Found:
    """Count the matches from `start` to the end, and list the first."""
    cases_to_find(pattern)
    size = circuit.counts.operations
    share = max(_LEAST_TASK, -(-size // _MOST_TASKS))
    params = {"pattern": pattern.as_json() if isinstance(pattern, Rule) else pattern, "limit": limit}
    works = [
        Work(
            (circuit.root,),
            {**params, "start": at, "stop": min(at + share, size)},
            gates=min(share, size - at),
        )
        for at in range(start, size, share)
    ]
    parts = [result.data for result in runner.map(find_in_range, works)]
    count = sum(part["count"] for part in parts)
    matches = [each for part in parts for each in part["matches"]]
    return Found(count, matches[:limit], matches[limit - 1][0] + 1 if count > limit else None)


@step("find_in_range", version=1)
def find_in_range(
    context: Context, root: Block, pattern: str | dict[str, object], start: int, stop: int, limit: int
) -> Result:
    cases = cases_to_find(pattern if isinstance(pattern, str) else Rule.from_json(pattern))
    count, matches = 0, list[list[int]]()
    for at in range(start, stop, 2 * REACH):
        context.report(progress=(at - start) / (stop - start))
        found = _search(root, cases, at, min(at + 2 * REACH, stop), limit, context.report)
        count, matches = count + found.count, (matches + found.matches)[:limit]
    return Result(data={"count": count, "matches": matches})
