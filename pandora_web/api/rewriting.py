"""Rewrite rules: writing them, running them, and finding patterns."""

import contextlib
import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypeAlias

from circuits.engine.rewrite.finding import Found, find_all
from circuits.engine.rewrite.rules.library import read_rule_file
from circuits.engine.rewrite.rules.rule import Rule
from circuits.jobs.kinds.find import Find
from circuits.jobs.kinds.rewrite import Rewrite
from pandora_web.api.circuit import Circuit, CircuitLike, engine_circuit
from pandora_web.api.results import request_of, result_of
from pandora_web.foresight import foreseen, perform
from pandora_web.progress import WatchedRunner

RuleLike: TypeAlias = str | Rule | os.PathLike[str]
"""A built-in rule's name, what `rule` returns, or the `Path` of a file of rules."""
Share: TypeAlias = Literal["gates", "rules"]
Order: TypeAlias = Literal["auto", "sequential", "random"]


@dataclass(frozen=True)
class Rewritten:
    """The new circuit, how many rewrites made it, why they ended, and what was proved of it."""

    circuit: Circuit
    rewrites: int
    by_rule: dict[str, int]
    ended: str
    proof: str


def rule(name: str, pattern: str, replacement: str) -> Rule:
    """A rule from two OpenQASM fragments. Raises `CircuitError` unless they are equal."""
    return Rule.of(name, pattern, replacement)


def request_for(rules: RuleLike | Iterable[RuleLike], arguments: Mapping[str, Any]) -> Rewrite:
    names, own = list[str](), list[Rule]()
    for each in [rules] if isinstance(rules, str | Rule | os.PathLike) else rules:
        if isinstance(each, str):
            names.append(each)
        else:
            given = [each] if isinstance(each, Rule) else read_rule_file(Path(each))
            names += [defined.name for defined in given]
            own += given
    return request_of(Rewrite, {**arguments, "rule": names}).defining(own)


def rewrite(
    circuit: CircuitLike,
    rules: RuleLike | Iterable[RuleLike],
    *,
    engine: Literal["kernel", "sql"] = "kernel",
    workers: int = 1,
    share: Share = "gates",
    seconds: float | None = None,
    order: Order = "auto",
    passes: int | None = None,
    seed: int = 0,
    at: int | None = None,
    angle: str | Sequence[str] = (),
    verify: bool = True,
    definitions: Sequence[str] = (),
) -> Rewritten:
    """Apply `rules` until none matches, or for at most so many `passes` or `seconds`.

    The `order` is sequential passes, or random positions drawn from `seed`; "auto" is random where there is a time
    limit and no passes. The `engine` "sql" starts the embedded database if need be, where the `workers`
    `share` the gates or the rules. `at` applies one rule once, at the gate with that number, with an `angle` such
    as "pi/8" if the rule needs one. `verify` proves the result equal to the input. `definitions` holds, as JSON,
    rules that are given by name and are not built in.
    """
    angle = (angle,) if isinstance(angle, str) else angle
    request, source = request_for(rules, locals()), engine_circuit(circuit)
    with contextlib.ExitStack() as stack:
        if request.engine == "sql":
            from pandora_web.stack import open_store

            stack.enter_context(open_store())
        outcome = perform(
            request, [source], WatchedRunner(request.workers if request.engine == "sql" else None)
        )
    assert outcome.proof
    return Rewritten(result_of(outcome, source), **outcome.report, proof=outcome.proof.state)


def find(circuit: CircuitLike, pattern: str | Rule, start: int = 0, limit: int = 100) -> Found:
    """Count the matches of a fragment or a rule from gate `start` on, and list the first `limit`."""
    checked = Find(start=start, limit=limit)
    source, runner = engine_circuit(circuit), WatchedRunner()
    with foreseen(checked, [source], runner):
        return find_all(source, pattern, runner, checked.start, checked.limit)
