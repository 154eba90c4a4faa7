"""The kernel engine on a circuit of any size, a piece at a time."""

import time
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

from circuits.engine.ir.counts import Counts
from circuits.engine.lowering.counting import count
from circuits.engine.rewrite.matcher.rewriter import Rewriter
from circuits.engine.rewrite.rules.rule import Rule
from circuits.engine.rewrite.schedule import (
    Ending,
    Rewritten,
    Sampler,
    Schedule,
    change_between,
    series_of,
    size_limit,
)
from circuits.engine.runtime.planner.grouping import Grouping
from circuits.engine.runtime.planner.pieces import WINDOW, Mending, block_for, gates_of
from circuits.engine.runtime.planner.plan import Plan, move_plot, plans_for
from circuits.engine.runtime.planner.rounds import Transformation
from circuits.engine.runtime.planner.survey import Policy, survey
from circuits.engine.runtime.steps import Context, Result, Runner, step
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit


def rewrite(
    circuit: Circuit,
    rules: Sequence[Rule],
    runner: Runner,
    schedule: Schedule | None = None,
    window: int = WINDOW,
) -> Rewritten:
    """The circuit's wires and its global phase are kept. Small calls are inlined if more rules then match."""
    fitted = (schedule or Schedule()).fitted(rules)
    runner.plot_from(series_of(circuit.counts))
    kept, inlined = plans_for(circuit, find_rewritable, {}, runner, Grouping(window=window))
    result = _rewritten(inlined or kept, rules, fitted, plotted=True)
    if inlined and result.ending in (Ending.SETTLED, Ending.PASSES):
        structured = _rewritten(kept, rules, fitted, plotted=False)
        if structured.rewrites >= result.rewrites:
            move_plot(runner, series_of(result.circuit.counts), series_of(structured.circuit.counts))
            return structured
    return result


def _rewritten(plan: Plan, rules: Sequence[Rule], schedule: Schedule, plotted: bool) -> Rewritten:
    """Seams are gone over only if every piece has settled: a pass must not be made twice."""
    seconds = schedule.seconds and schedule.seconds * min(1, schedule.workers / max(plan.works, 1))
    each = replace(schedule, seconds=seconds, workers=1)
    params = {"rules": [rule.as_json() for rule in rules], "schedule": asdict(each)}
    mending = Mending(rewrite_window, params)
    made = plan.transformed(
        Transformation(
            rewrite_window,
            lambda piece: params | {"inverse": piece.use.inverse},
            lambda piece: seconds or 2e-3 + 1e-6 * piece.block.counts.operations,
            between_windows=mending,
            between_calls=None if seconds else mending,
            settled=lambda result: result.data["ending"] == Ending.SETTLED,
            plotted=plotted,
        )
    )
    by_rule = {
        rule.name: sum(runs * answer.result.data["rewrites"][number] for answer, runs in made.answers)
        for number, rule in enumerate(rules)
    }
    ending = Ending.of_all([answer.result.data["ending"] for answer, _ in made.answers])
    return Rewritten(made.circuit, by_rule, ending, made.replacements)


@step("find_rewritable", version=1)
def find_rewritable(context: Context, root: Block, grouping: dict[str, Any]) -> Result:
    """A block that runs backwards is matched backwards."""
    policy = Policy(lambda counts: counts.operations > 0, directed=lambda counts: True, lends=False)
    return survey(context, root, policy, grouping)


@step("rewrite_window", version=2)
def rewrite_window(
    context: Context,
    window: Block,
    rules: list[dict[str, Any]],
    schedule: dict[str, Any],
    inverse: bool = False,
) -> Result:
    cases = [Rule.from_json(rule).cases for rule in rules]
    rewriter = Rewriter(gates_of(window, inverse), window.qubits, window.clbits, cases)
    before = window.counts.inverse() if inverse else window.counts
    ending = _work(context, before, rewriter, Schedule(**schedule))
    blocks = (block_for(window, [rewriter.gates()], context),) if any(rewriter.rewrites) else ()
    context.report(change_between(series_of(before), series_of(blocks[0].counts if blocks else before)))
    data = {"rewrites": rewriter.rewrites, "ending": ending.value}
    return Result(blocks, data, stopped=ending in (Ending.TIME, Ending.STOPPED))


def _work(context: Context, before: Counts, rewriter: Rewriter, schedule: Schedule) -> Ending:
    sampler = Sampler(context, series_of(before), lambda: count(rewriter.gates()))
    began, largest = time.monotonic(), size_limit(before)
    if context.stopping():
        return Ending.STOPPED
    for _ in rewriter.wander(schedule.seed) if schedule.random else rewriter.settle(schedule.passes):
        share = schedule.seconds and (time.monotonic() - began) / schedule.seconds
        if share and share >= 1:
            return Ending.TIME
        if context.stopping():
            return Ending.STOPPED
        if rewriter.size > largest:
            return Ending.SIZE
        sampler.offer(share)
    return Ending.PASSES if schedule.passes else Ending.SETTLED
