"""Phasing in bulk over a whole tree. Loops and shared blocks stay, and the catalysts are prepared once, around all."""

import json
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import gate_records
from circuits.engine.optimize.bulk import steps
from circuits.engine.optimize.bulk.choosing import Census, Choice
from circuits.engine.optimize.bulk.gadgets import Gadget, enclosing, preparing
from circuits.engine.runtime.bundles import map_in_bundles
from circuits.engine.runtime.planner.grouping import Grouping
from circuits.engine.runtime.planner.pieces import Piece, Replacement
from circuits.engine.runtime.planner.plan import Plan, Transformed, plans_for
from circuits.engine.runtime.planner.rounds import Transformation
from circuits.engine.runtime.steps import Runner, Step, Work
from circuits.engine.tree.blocks import Composite, leaf_call
from circuits.engine.tree.circuit import Circuit
from circuits.engine.tree.ports import free_name

_WINDOW = 1 << 18
_MOST_GATES = 1 << 23
"""In the distinct pieces that have rotations."""
_INLINING_GAIN = 0.95
_TOLERATED = 1 / 16
"""Of a rotation's equal share of epsilon."""
_SECONDS_A_GADGET = 0.01


class Phased(NamedTuple):
    links: list[tuple[Circuit, Sequence[Replacement]]]
    """The circuits on the way to the result and then that, each with the replacements that made it."""
    report: dict[str, Any]


def in_bulk(circuit: Circuit, ancillas: int, epsilon: float, t_a_bit: int, runner: Runner) -> Phased | None:
    """The circuit, which is in Clifford+Rz, with adders for the rotations that gain by them. None if there are none.

    The result is exact, and has Toffolis. `epsilon` and `t_a_bit` say what synthesis will make of a rotation.
    """
    tolerance = 2.0 ** math.floor(math.log2(epsilon * _TOLERATED) - math.log2(circuit.counts.rotations))
    settings = {"ancillas": ancillas, "epsilon": epsilon, "t_a_bit": t_a_bit}
    if not (best := _best_plan(circuit, tolerance, settings, runner)):
        return None
    plan, choice = best
    regrouped = _transformed(plan, steps.regroup_batches, choice=list(choice), tolerance=tolerance)
    regions = {json.dumps(each): each for answer, _ in regrouped.answers for each in answer.result.data}
    if not regions:
        return None
    works = [Work(params={"region": each, "choice": list(choice)}, weight=0) for each in regions.values()]
    answers = map_in_bundles(runner, steps.build_gadget, works, [_SECONDS_A_GADGET] * len(works))
    gadgets = [steps.gadget_in(answer.result) for answer in answers]
    result, replacements = _with_gadgets(regrouped.circuit, gadgets, choice, runner)
    report = {
        "rotations_saved_in_bulk": circuit.counts.rotations - result.counts.rotations,
        "catalyst_qubits": len(choice.catalysts),
    }
    return Phased([(regrouped.circuit, regrouped.replacements), (result, replacements)], report)


def _best_plan(
    circuit: Circuit, tolerance: float, settings: dict[str, Any], runner: Runner
) -> tuple[Plan, Choice] | None:
    """Small calls are inlined only where that brings many more rotations together."""
    best, least = None, math.inf
    grouping = Grouping(window=_WINDOW, most_turns=1)
    for plan in filter(None, plans_for(circuit, steps.find_rotations, {}, runner, grouping)):
        if sum(piece.block.counts.operations for piece in plan.pieces.values()) > _MOST_GATES:
            continue
        answers = _transformed(plan, steps.count_batches, tolerance=tolerance).answers
        census = Census.total((answer.result.data, runs) for answer, runs in answers)
        if census.batches:
            work = Work(params={"census": census.as_json(), **settings}, weight=0)
            found = runner.map(steps.choose_catalysts, [work])[0].data
            if found["cost"] < _INLINING_GAIN * least:
                best, least = (plan, Choice(*found["choice"])), found["cost"]
    return best


def _transformed(plan: Plan, step: Step, **params: Any) -> Transformed:
    def seconds(piece: Piece) -> float:
        return 1e-3 + 2e-5 * piece.block.counts.operations

    return plan.transformed(Transformation(step, lambda _: params, seconds, plotted=False))


def _with_gadgets(
    circuit: Circuit, gadgets: Sequence[Gadget], choice: Choice, runner: Runner
) -> tuple[Circuit, list[Replacement]]:
    plan, taken = Plan(circuit, steps.find_rotations, {}, runner), circuit.layout.qregs + circuit.layout.cregs
    names = free_name("work", taken), free_name("outcome", taken)
    lemmas = [lemma for gadget in gadgets for lemma in gadget.lemmas]
    bare = plan.with_leaves({gadget.region.key: gadget.bare for gadget in gadgets}, *names)
    if not choice.catalysts:
        return bare, lemmas
    enclosed = plan.with_leaves({gadget.region.key: gadget.enclosed for gadget in gadgets}, *names)
    preparation = preparing(choice, circuit.root.qubits)
    # Once they are synthesised, the catalysts end only near |0>. So nothing asserts that they are.
    opening = leaf_call(Gates(gate_records(g.INIT_ZERO, preparation.qubits)))
    calls, wires = enclosing(preparation, bare.root), (bare.root.qubits, bare.root.clbits)
    hoisted, root = (runner.keep(Composite(each, *wires)) for each in (calls, [opening, *calls]))
    return Circuit(bare.layout, root), [*lemmas, Replacement(circuit.root, root, [enclosed.root, hoisted])]
