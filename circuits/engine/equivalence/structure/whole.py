"""The proof of a job's whole result against its whole input.

One step for each link between roots walks the trees, and lists the distinct pieces on which they rest. The pieces
are proved in bundles, by any worker, and remembered. Only if one fails is the link walked again, to cut it in other
ways or to say where the proof stops. No clock has a say, so a job always comes to the same state.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from circuits.engine.equivalence.budget import Budget, GaveUp
from circuits.engine.equivalence.prepare.tolerance import DEFAULT_TOLERANCE
from circuits.engine.equivalence.proof import Proof, Refuted
from circuits.engine.equivalence.self_check import prove
from circuits.engine.equivalence.structure.claims import Argument, Claim
from circuits.engine.equivalence.structure.footprints import (
    CLOSES,
    DISCARDED,
    INITIALISES,
    USES_DISCARDED,
    Footprints,
)
from circuits.engine.equivalence.structure.hints import Hints, Pair
from circuits.engine.equivalence.structure.pieces import (
    USED_WHEN_DISCARDED,
    Finding,
    judge,
    prove_piece,
    work_for,
)
from circuits.engine.equivalence.structure.prover import Prover
from circuits.engine.ir import gates as g
from circuits.engine.runtime.bundles import map_in_bundles
from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.engine.tree.blocks import Block

# For what a walk does beyond reading the trees once: opening calls, and the pieces that it proves by itself.
_WORK, _WORK_A_PIECE, _WORK_A_GATE = 5e10, 1e7, 200

_SECONDS_A_PIECE, _SECONDS_A_GATE = 3e-3, 3e-7


def prove_whole(
    before: Block, after: Block, hints: Hints, runner: Runner, epsilon: float | None = None
) -> Proof:
    """Show that one root can stand for another, on the inputs where the assertions of `before` hold.

    Qubits beyond those of `before` start in |0> and must end so, and bits beyond its own are no outputs. `epsilon`
    allows an approximation of the whole. A hinted pair that is shown to differ raises `Refuted`.
    """
    if after.qubits < before.qubits or after.clbits < before.clbits:
        return Proof("the result lacks wires of the input")
    links = _links(before, after, hints, epsilon)
    plans = runner.map(plan_proof, links)
    if plans[-1].data["gap"] == USED_WHEN_DISCARDED:
        return Proof.from_json(
            runner.map(prove_at_once, [Work((before, after), {"epsilon": epsilon}, 0)])[0].data
        )
    findings = _findings(plans, runner)
    proofs = [_proof_of(plan, findings) for plan in plans]
    open_links = [number for number, proof in enumerate(proofs) if proof.gap]
    if open_links:
        again = [_with_findings(links[number], plans[number], findings) for number in open_links]
        for number, result in zip(open_links, runner.map(finish_proof, again), strict=True):
            proofs[number] = Proof.from_json(result.data)
    proof = Proof.total((each, 1) for each in proofs)
    if epsilon is not None and not proof.gap and proof.distance > epsilon + DEFAULT_TOLERANCE:
        return Proof(f"the distance may be {proof.distance:.2g}, where {epsilon:.2g} is allowed")
    return proof


def _links(before: Block, after: Block, hints: Hints, epsilon: float | None) -> list[Work]:
    places: dict[Block, int] = {}
    pairs = [
        [
            pair.inverse,
            [places.setdefault(each, len(places)) for each in (pair.before, pair.after, *pair.stages)],
        ]
        for pair in hints.pairs
    ]
    roots = [before, *hints.roots, after]
    params = {"pairs": pairs, "epsilon": epsilon}
    return [
        Work((before, one, other, *places), params | {"last": number == len(roots) - 2}, weight=0)
        for number, (one, other) in enumerate(pairwise(roots))
    ]


def _findings(plans: Sequence[Result], runner: Runner) -> dict[str, Finding]:
    works, hinted, findings = dict[str, Work](), set[str](), dict[str, Finding]()
    for plan in plans:
        findings |= {key: Finding.from_json(data) for key, data in plan.data["findings"].items()}
        for number, (key, params, promised) in enumerate(plan.data["waiting"]):
            works[key] = Work(plan.blocks[2 * number : 2 * number + 2], params, weight=0)
            hinted |= {key} if promised else set()
    sizes = [sum(block.counts.lowered for block in work.blocks) for work in works.values()]
    seconds = [_SECONDS_A_PIECE + _SECONDS_A_GATE * size for size in sizes]
    answers = map_in_bundles(runner, prove_piece, list(works.values()), seconds) if works else []
    for key, answer in zip(works, answers, strict=True):
        findings[key] = Finding.from_json(answer.result.data)
        if findings[key].refuted and key in hinted:
            raise Refuted(findings[key].proof.gap)
    return findings


def _proof_of(plan: Result, findings: dict[str, Finding]) -> Proof:
    if plan.data["gap"]:
        return Proof(plan.data["gap"])
    return Proof.total((findings[key].proof, int(uses)) for key, uses in plan.data["uses"])


def _with_findings(link: Work, plan: Result, findings: dict[str, Finding]) -> Work:
    """Other cuts cannot mend a piece that a job made as a whole."""
    keys = [*plan.data["findings"], *(key for key, *_ in plan.data["waiting"])]
    hopeless = any(promised and findings[key].proof.gap for key, _, promised in plan.data["waiting"])
    known = {key: findings[key].as_json() for key in keys}
    return replace(link, params={**link.params, "findings": known, "repair": not hopeless})


@step("plan_proof", version=None)
def plan_proof(context: Context, *blocks: Block, **params: Any) -> Result:
    """The blocks are the two sides of each piece that is yet to be proved."""
    link = _Link(context, blocks, later=True, **params)
    argument, gap = link.argue()
    prover = link.prover
    waiting = {
        key: work_for(prover.waiting[key], link.epsilon) for key in argument.uses if key in prover.waiting
    }
    data = {
        "gap": gap,
        "uses": [[key.hex(), str(uses)] for key, uses in argument.uses.items()],
        "findings": {key.hex(): finding.as_json() for key, finding in prover.findings.items()},
        "waiting": [[key.hex(), work.params, key in prover.hinted] for key, work in waiting.items()],
    }
    return Result(tuple(block for work in waiting.values() for block in work.blocks), data)


@step("finish_proof", version=None)
def finish_proof(
    context: Context, *blocks: Block, findings: dict[str, Any], repair: bool, **params: Any
) -> Result:
    link = _Link(context, blocks, later=False, **params)
    link.prover.findings = {bytes.fromhex(key): Finding.from_json(data) for key, data in findings.items()}
    if repair:
        link.prover.repair_cuts()
    argument, gap = link.argue()
    return Result(data=(Proof(gap) if gap else link.prover.proof(argument)).as_json())


@step("prove_at_once", version=1)
def prove_at_once(context: Context, before: Block, after: Block, epsilon: float | None) -> Result:
    """For circuits that go on using a discarded qubit, so that no piece can be judged by itself."""
    return Result(data=prove(before, after, epsilon, heartbeat=context.report).as_json())


class _Link:
    """The claim that one root stands for the one before it, on the inputs of the job's own input."""

    def __init__(
        self,
        context: Context,
        blocks: Sequence[Block],
        pairs: list[tuple[bool, list[int]]],
        epsilon: float | None,
        last: bool,
        later: bool,
    ) -> None:
        self._source, self._first, self._second, *hinted = blocks
        self._budget, self._last, self.epsilon = Budget(work=_WORK, heartbeat=context.report), last, epsilon
        known = [
            Pair(hinted[before], hinted[after], tuple(hinted[stage] for stage in stages), inverse)
            for inverse, (before, after, *stages) in pairs
        ]
        # No method, since in a cycle of references the circuits would stay until a full collection.
        self.prover = Prover(partial(_judge, self._budget, epsilon), self._budget, known, later)

    def argue(self) -> tuple[Argument, str]:
        """With it comes why it is no proof, if it is none."""
        if self._last and (gap := _wrong_discards(self._source, self._second, self.prover.footprints)):
            return Argument(), gap
        try:
            argument = self.prover.argue(self._claim())
        except GaveUp as error:
            return Argument(), f"the search for a proof was ended: {error}"
        except RecursionError:
            return Argument(), "the blocks are nested too deeply"
        if not argument.stop:
            return argument, ""
        start, stop = argument.stop.spans[0]
        return argument, f"{argument.stop.reason} (operations {start:,} to {stop:,})"

    def _claim(self) -> Claim:
        source, roots = self._source, (self._source, self._first, self._second)
        zero = np.ones(max(each.qubits for each in roots), dtype=bool)
        lifetimes = source.counts.has(g.Role.INITIALISE)
        zero[: source.qubits] = lifetimes and INITIALISES[self.prover.footprints.of(source.as_call()).first]
        scratch = np.arange(max(each.clbits for each in roots)) >= source.clbits
        return Claim([self._first.as_call()], [self._second.as_call()], zero, scratch)


def _judge(budget: Budget, epsilon: float | None, claim: Claim) -> Finding:
    budget.spend(_WORK_A_PIECE + _WORK_A_GATE * claim.lowered)
    work = work_for(claim, epsilon)
    return judge(work.blocks[0], work.blocks[1], heartbeat=budget.heartbeat, **work.params)


def _wrong_discards(before: Block, after: Block, footprints: Footprints) -> str:
    """The proof reads a discard as a reset, so it must not matter which it is."""
    if not any("discard" in each.counts.kinds for each in (before, after)):
        return ""
    old, new = (footprints.of(each.as_call()) for each in (before, after))
    if (old.flaws | new.flaws) & USES_DISCARDED:
        return USED_WHEN_DISCARDED
    if ((new.last[: before.qubits] == DISCARDED) & ~CLOSES[old.last]).any():
        return "the result discards an output"
    return ""
