"""Compiling a circuit while keeping its hierarchy (the Pandora paper, section III C).

Each distinct leaf is lowered once, each distinct angle is synthesised once, and the planner rebuilds the composites
around the results. Every one of those results is remembered for later jobs.
"""

from collections import Counter
from dataclasses import asdict, dataclass, replace
from typing import Any

from circuits.engine.compile.budget import choose_words
from circuits.engine.compile.leaves import compile_leaf, find_leaves, list_rests
from circuits.engine.compile.lowering import Lowering
from circuits.engine.compile.targets import (
    SYNTHESIS_NOTE,
    Target,
    has_wide_gates,
    is_error_stated,
    synthesis_of,
)
from circuits.engine.equivalence.proof import UNCHECKED, Proof
from circuits.engine.equivalence.replacements import prove_replacements
from circuits.engine.ir import gates as g
from circuits.engine.ir.counts import Counts
from circuits.engine.runtime.planner.pieces import Piece
from circuits.engine.runtime.planner.plan import Plan, Transformed
from circuits.engine.runtime.planner.rounds import Transformation
from circuits.engine.runtime.steps import Runner
from circuits.engine.tree.ands import t_compiled
from circuits.engine.tree.circuit import Circuit


@dataclass(frozen=True)
class Compiled:
    circuit: Circuit
    report: dict[str, Any]
    proof: Proof
    synthesis: dict[str, Any]
    """The part of the report that is about rotations."""
    expected: dict[str, float]
    """The `expected_t_count`, if some T gates run only now and then."""


def compile_circuit(
    circuit: Circuit, target: Target, epsilon: float, verify: bool, runner: Runner, plotted: bool = True
) -> Compiled:
    """`epsilon` bounds the distance of the whole result from the circuit, in the operator norm."""
    runner.plot_from({"gates": circuit.counts.gates, "t_count": t_compiled(circuit.root)})
    if target.is_met_by(circuit.counts):
        return Compiled(circuit, _savings(Transformed(circuit)), Proof(), {}, {})
    compilation = _Compilation(circuit, target, epsilon, runner)
    made = compilation.plan.transformed(compilation.transformation(verify, plotted))
    synthesis, proof = compilation.synthesis, UNCHECKED
    if verify:
        proof = prove_replacements(circuit, made.circuit, made.replacements, runner, synthesis.get("epsilon"))
    if verify and proof.gap and synthesis and not target.falls_back:
        # The checker can misread where words end, as for tiny angles. Showing it each one is slower, but sure.
        shown = compilation.plan.transformed(compilation.transformation(True, False, apart=True))
        proof = prove_replacements(circuit, made.circuit, shown.replacements, runner, synthesis["epsilon"])
    skipped = compilation.t_skipped
    expected = {"expected_t_count": made.circuit.counts.t_count - skipped} if skipped else {}
    return Compiled(
        _with_note(made.circuit, synthesis), _savings(made) | synthesis, proof, synthesis, expected
    )


def compiled_t_count(circuit: Circuit, target: Target, epsilon: float, runner: Runner) -> int:
    """The `t_equivalent` of what `compile_circuit` would make. No composite is rebuilt."""
    counts = circuit.counts
    if target.is_met_by(counts) or _lowers_plainly(counts, target):
        return counts.t_equivalent
    compilation = _Compilation(circuit, target, epsilon, runner)
    pieces = list(compilation.plan.pieces.values())
    answers = compilation.plan.map(compilation.transformation(staged=False, plotted=False), pieces)
    return counts.t_equivalent + sum(
        piece.runs * (answer.result.blocks[0].counts.t_equivalent - piece.block.counts.t_equivalent)
        for piece, answer in zip(pieces, answers, strict=True)
    )


def _lowers_plainly(counts: Counts, target: Target) -> bool:
    may_have_ands = "reset" in counts.kinds or counts.has(g.Role.INITIALISE, g.Role.RELEASE)
    synthesised = target.to == "clifford+t" and counts.rotations
    return not (synthesised or has_wide_gates(counts) or (may_have_ands and counts.toffoli))


class _Compilation:
    def __init__(self, circuit: Circuit, target: Target, epsilon: float, runner: Runner) -> None:
        self._target, self._runner = target, runner
        self.plan = Plan(circuit, find_leaves, asdict(target), runner)
        self.synthesis: dict[str, Any] = {}
        self.t_skipped = 0.0
        self._words = self._synthesised(epsilon) if target.to == "clifford+t" else {}

    def transformation(self, staged: bool, plotted: bool, apart: bool = False) -> Transformation:
        def params(piece: Piece) -> dict[str, Any]:
            return self._settings(piece) | {
                "words": self._words.get(piece, {}),
                "staged": staged,
                "apart": apart,
            }

        return Transformation(compile_leaf, params, _seconds, plotted=plotted)

    def _settings(self, piece: Piece) -> dict[str, Any]:
        lowering = Lowering(**asdict(self._target), inverse=piece.use.inverse, borrowed=piece.use.borrowed)
        return asdict(lowering.unmeasured() if piece.use.unitary else lowering)

    def _synthesised(self, epsilon: float) -> dict[Piece, dict[str, Any]]:
        """For each leaf with rotations, the words for its angles."""
        rotating = [
            piece
            for piece in self.plan.pieces.values()
            if piece.block.counts.rotations or has_wide_gates(piece.block.counts)
        ]
        listed = self.plan.map(Transformation(list_rests, self._settings, _seconds, plotted=False), rotating)
        rests = {piece: answer.result.data for piece, answer in zip(rotating, listed, strict=True)}
        runs: Counter[str] = Counter()
        for piece, its_rests in rests.items():
            runs.update({rest: uses * piece.runs for rest, uses in its_rests.items()})
        if not runs:
            return {}
        chosen = choose_words(runs, epsilon, self._runner)
        self.synthesis, self.t_skipped = chosen.report, chosen.t_skipped
        return {piece: {rest: chosen.words[rest] for rest in each} for piece, each in rests.items()}


def _seconds(piece: Piece) -> float:
    return 1e-3 + 1e-7 * piece.block.counts.lowered + 2e-5 * piece.block.counts.rotations


def _with_note(circuit: Circuit, synthesis: dict[str, Any]) -> Circuit:
    if not synthesis:
        return circuit
    layout, earlier = circuit.layout, synthesis_of(circuit.layout)
    note = {key: earlier.get(key, 0) + synthesis[key] for key in ("epsilon", "synthesis_error")}
    if is_error_stated(layout):
        note["stated"] = True
    return replace(circuit, layout=replace(layout, notes={**layout.notes, SYNTHESIS_NOTE: note}))


def _savings(made: Transformed) -> dict[str, Any]:
    """What sharing and the cache have spared."""
    leaves = [
        (answer.result.blocks[0].counts.gates, answer.remembered, runs) for answer, runs in made.answers
    ]
    answers = [*(answer for answer, _ in made.answers), *made.linked]
    hits = sum(answer.remembered for answer in answers)
    compiled = sum(gates for gates, remembered, _ in leaves if not remembered)
    return {
        "blocks_compiled": len(answers) - hits,
        "cache_hits": hits,
        "gates_compiled": compiled,
        "gates_saved": sum(gates * runs for gates, _, runs in leaves) - compiled,
    }
