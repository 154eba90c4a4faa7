"""The proof of a job's whole result against its whole input.

One step for each link between roots walks the trees, and lists the distinct pieces on which they rest. The pieces
are proved in bundles, by any worker, and remembered. Only if one fails is the link walked again, to cut it in other
ways or to say where the proof stops. No clock has a say, so a job always comes to the same state.

A section of a very large circuit is one piece to that walk. A step that plans then proves it in the same way.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from circuits.engine.equivalence.budget import Budget, GaveUp
from circuits.engine.equivalence.prepare.tolerance import DEFAULT_TOLERANCE
from circuits.engine.equivalence.proof import Proof, Refuted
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
from circuits.engine.runtime.bundles import Parcel, map_in_bundles, packed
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
    proof = _finished(links, plans, hints.pairs, runner)
    if epsilon is not None and not proof.gap and proof.distance > epsilon + DEFAULT_TOLERANCE:
        return Proof(f"the distance may be {proof.distance:.2g}, where {epsilon:.2g} is allowed")
    return proof


@step("prove_section", version=None, plans=True)
def prove_section(
    runner: Runner, before: Block, after: Block, holder: Block, parts: list[list[int]], **params: Any
) -> Result:
    """The first two blocks are those of the claim, and the other parameters those of a `_Link`."""
    hinted, pairs = _packed_pairs(
        [Pair(old, new, tuple(stages)) for old, new, *stages in Parcel(holder, parts).items()]
    )
    links = [Work((before, before, after, *hinted), params | {"pairs": pairs, "last": False}, weight=0)]
    return Result(data=Finding(_finished(links, runner.map(plan_proof, links), (), runner)).as_json())


def _finished(links: Sequence[Work], plans: Sequence[Result], pairs: Sequence[Pair], runner: Runner) -> Proof:
    findings = _findings(plans, runner) | _of_sections(plans, pairs, runner)
    proofs = [_proof_of(plan, findings) for plan in plans]
    open_links = [number for number, proof in enumerate(proofs) if proof.gap]
    if open_links:
        again = [_with_findings(links[number], plans[number], findings) for number in open_links]
        for number, result in zip(open_links, runner.map(finish_proof, again), strict=True):
            proofs[number] = Proof.from_json(result.data)
    return Proof.total((each, 1) for each in proofs)


def _links(before: Block, after: Block, hints: Hints, epsilon: float | None) -> list[Work]:
    hinted, pairs = _packed_pairs(hints.pairs)
    roots = [before, *hints.roots, after]
    params = {"pairs": pairs, "epsilon": epsilon}
    return [
        Work((before, one, other, *hinted), params | {"last": number == len(roots) - 2}, weight=0)
        for number, (one, other) in enumerate(pairwise(roots))
    ]


def _packed_pairs(pairs: Sequence[Pair]) -> tuple[tuple[Block, ...], list[list[Any]]]:
    return packed(
        [((each.before, each.after, *each.stages), [each.inverse, each.is_section]) for each in pairs]
    )


def _waiting(plans: Sequence[Result]) -> dict[str, Work]:
    return {
        key: Work(plan.blocks[2 * number : 2 * number + 2], params, weight=0)
        for plan in plans
        for number, (key, params, _) in enumerate(plan.data["waiting"])
    }


def _findings(plans: Sequence[Result], runner: Runner) -> dict[str, Finding]:
    """Of all pieces but sections."""
    hinted, sections, findings = set[str](), set[str](), dict[str, Finding]()
    for plan in plans:
        findings |= {key: Finding.from_json(data) for key, data in plan.data["findings"].items()}
        hinted |= {key for key, _, promised in plan.data["waiting"] if promised}
        sections |= {key for key, _ in plan.data["sections"]}
    works = {key: work for key, work in _waiting(plans).items() if key not in sections}
    sizes = [sum(block.counts.lowered for block in work.blocks) for work in works.values()]
    seconds = [_SECONDS_A_PIECE + _SECONDS_A_GATE * size for size in sizes]
    answers = map_in_bundles(runner, prove_piece, list(works.values()), seconds) if works else []
    for key, answer in zip(works, answers, strict=True):
        findings[key] = Finding.from_json(answer.result.data)
        if findings[key].refuted and key in hinted:
            raise Refuted(findings[key].proof.gap)
    return findings


def _of_sections(plans: Sequence[Result], pairs: Sequence[Pair], runner: Runner) -> dict[str, Finding]:
    parts = {_name_of(pair): pair.parts for pair in pairs if pair.parts}
    waiting, works = _waiting(plans), dict[str, Work]()
    for key, name in (section for plan in plans for section in plan.data["sections"]):
        (holder, places), given = parts[name], waiting[key].params
        params = {
            "parts": places,
            "epsilon": given["epsilon"],
            "given": {each: given[each] for each in ("zero", "scratch")},
        }
        works[key] = Work((*waiting[key].blocks, holder), params, weight=0)
    results = runner.map(prove_section, list(works.values())) if works else []
    return {key: Finding.from_json(result.data) for key, result in zip(works, results, strict=True)}


def _name_of(pair: Pair) -> str:
    return pair.before.key.hex() + pair.after.key.hex()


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
        "sections": [
            [key.hex(), _name_of(prover.sections[key])] for key in waiting if key in prover.sections
        ],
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
    from circuits.engine.equivalence.self_check import prove

    return Result(data=prove(before, after, epsilon, heartbeat=context.report).as_json())


class _Link:
    """The claim that one root stands for the one before it, on the inputs of the job's own input."""

    def __init__(
        self,
        context: Context,
        blocks: Sequence[Block],
        pairs: list[tuple[list[int], bool, bool]],
        epsilon: float | None,
        last: bool,
        later: bool,
        given: Mapping[str, list[int]] | None = None,
    ) -> None:
        """A section is `given` the `zero` qubits and the `scratch` bits of its claim."""
        self._given = given
        self._source, self._first, self._second, *hinted = blocks
        self._budget, self._last, self.epsilon = Budget(work=_WORK, heartbeat=context.report), last, epsilon
        known = [
            Pair(
                hinted[before],
                hinted[after],
                tuple(hinted[stage] for stage in stages),
                inverse,
                is_section,
            )
            for (before, after, *stages), inverse, is_section in pairs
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
        if self._given:
            # The walk of the whole says where.
            return argument, argument.stop.reason
        start, stop = argument.stop.spans[0]
        return argument, f"{argument.stop.reason} (operations {start:,} to {stop:,})"

    def _claim(self) -> Claim:
        if given := self._given:
            zero = np.isin(np.arange(self._first.qubits), given["zero"])
            scratch = np.isin(np.arange(self._first.clbits), given["scratch"])
            return Claim(self._first.calls(), self._second.calls(), zero, scratch)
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
