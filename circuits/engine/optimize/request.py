"""A whole request to the optimiser: the candidates for its goal, the best one's proof, and what it gained and cost."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from circuits.engine.compile.compiler import compile_circuit, compiled_t_count
from circuits.engine.compile.synthesis import key_of, t_gates_a_bit
from circuits.engine.compile.targets import Target, has_wide_gates
from circuits.engine.equivalence.proof import UNCHECKED, Proof
from circuits.engine.equivalence.replacements import prove_replacements
from circuits.engine.optimize.limits import Limits
from circuits.engine.optimize.reducing import Aim, depths_of, plotted_counts, reduced
from circuits.engine.optimize.steps import find_pieces
from circuits.engine.runtime.planner.pieces import Replacement
from circuits.engine.runtime.planner.plan import Plan, Transformed, move_plot
from circuits.engine.runtime.steps import Result, Runner, Series, Step, Work
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit, Layout

_ADVICE = "Most of these T gates come from Toffolis. --goal t-count often halves those, by ancillas and measurement."


@dataclass(frozen=True)
class Request:
    effort: str = "full"
    goal: str = "gates"
    target: Target = field(default_factory=lambda: Target("clifford+rz"))
    epsilon: float = 1e-6
    ancillas: int = 0
    """The most qubits that may be added, by all stages together."""
    limits: Limits = field(default_factory=Limits)
    verify: bool = True


class Optimised(NamedTuple):
    circuit: Circuit
    report: dict[str, Any]
    proof: Proof
    expected: dict[str, float]
    """As for `Compiled`."""


def optimised(circuit: Circuit, request: Request, runner: Runner) -> Optimised:
    watching = _Watching(runner)
    result = _Optimisation(circuit, request, watching).run()
    report = result.report | {"ancillas_added": result.circuit.layout.qubits - circuit.layout.qubits}
    if request.goal == "gates" and _toffolis_dominate(circuit, result.circuit):
        report["advice"] = _ADVICE
    if request.target.to == "clifford+t" and "t_count_by_compile" not in report:
        # The input's stats say what compiling costs, but for synthesis.
        report["t_count_by_compile"] = compiled_t_count(circuit, request.target, request.epsilon, runner)
    return result._replace(report=report | ({"stopped_early": True} if watching.stopped else {}))


class _Candidate(NamedTuple):
    """It is not proved unless it is chosen."""

    circuit: Circuit
    links: Sequence[tuple[Circuit, Sequence[Replacement]]]
    """The circuits on the way to it, itself included, each with the replacements that made it."""
    report: dict[str, Any]


class _Optimisation:
    def __init__(self, source: Circuit, request: Request, runner: Runner) -> None:
        self._source, self._request, self._runner = source, request, runner
        effort = "fast" if request.effort == "fast" else "full"
        # A fallback needs an ancilla of its own.
        rotates = source.counts.rotations > 0 or has_wide_gates(source.counts)
        ancillas = max(request.ancillas - (request.target.falls_back and rotates), 0)
        self._aim = Aim(
            effort, request.goal, request.target.to, ancillas, request.limits, staged=request.verify
        )
        if self._synthesises:
            # Synthesis leaves a little of epsilon for that.
            self._aim = replace(self._aim, rounding=min(self._aim.rounding, request.epsilon / 256))

    @property
    def _synthesises(self) -> bool:
        return self._request.target.to == "clifford+t"

    def run(self) -> Optimised:
        best = self._in_bulk(self._best())
        result = self._synthesised(best)
        if self._request.goal == "t-count":
            request = self._request
            plain = compiled_t_count(self._source, request.target, request.epsilon, self._runner)
            result.report["t_count_by_compile"] = plain
            if plain < result.circuit.counts.t_equivalent:
                return self._compiled_instead(result)
        return result._replace(proof=Proof.total([(self._proof(best), 1), (result.proof, 1)]))

    def _best(self) -> _Candidate:
        request, first = self._request, self._reduced(self._aim)
        if request.goal == "depth":
            return self._shallowest(first)
        if request.effort != "deep":
            return first
        best = self._deepened(first) if request.goal == "gates" else self._deeper_than_ands(first)
        old, new = first.circuit.counts, best.circuit.counts
        gains = {
            "t_gates_saved_by_deep": old.t_count - new.t_count,
            "two_qubit_gates_added_by_deep": new.two_qubit - old.two_qubit,
        }
        return best._replace(report=best.report | gains)

    def _deeper_than_ands(self, first: _Candidate) -> _Candidate:
        """Deep does not see through the measurements of ANDs, so it starts from the circuit without them."""
        from circuits.engine.optimize.t_count import has_cheaper_t

        unitary = self._reduced(replace(self._aim, goal="gates", ancillas=0, plotted=False))
        move_plot(self._runner, plotted_counts(first.circuit), plotted_counts(unitary.circuit))
        deep = self._deepened(unitary)
        gains = has_cheaper_t(deep.circuit.counts, first.circuit.counts, self._aim.to)
        return self._chosen(deep if gains else first, shown=deep)

    def _reduced(self, aim: Aim) -> _Candidate:
        made = reduced(self._source, aim, self._runner)
        report = {"two_qubit_gates_lowered": _two_qubit_lowered(made)}
        return _Candidate(made.circuit, [(made.circuit, made.replacements)], report)

    def _shallowest(self, first: _Candidate) -> _Candidate:
        """Pieces that are each shallower can still make a deeper whole."""
        candidates = [first]
        if [each.before.key for each in first.links[0][1]] != [self._source.root.key]:
            candidates.append(self._reduced(replace(self._aim, goal="gates", effort="fast", plotted=False)))
        if not has_wide_gates(self._source.counts):
            target = Target("clifford+rz", logical_and="off")
            lowered = compile_circuit(self._source, target, 1, False, self._runner, plotted=False).circuit
            candidates.append(_Candidate(lowered, [(lowered, [])], candidates[-1].report))
        depths = depths_of([each.circuit for each in candidates], self._runner)
        return self._chosen(candidates[depths.index(min(depths))], shown=first)

    def _deepened(self, start: _Candidate) -> _Candidate:
        from circuits.engine.optimize.deep.search import deepen

        found = deepen(start.circuit.root, self._runner, self._request.limits, self._aim.ancillas)
        if not found.leaves:
            return start
        plan = Plan(start.circuit, find_pieces, {"measures": False}, self._runner)
        names = (_numbered_name(stem, start.circuit.layout) for stem in ("gadget", "outcome"))
        circuit = plan.with_leaves(found.leaves, *names)
        replacements = [
            Replacement(pair.before, pair.after, pair.stages, pair.inverse) for pair in found.pairs
        ]
        return _Candidate(circuit, [*start.links, (circuit, replacements)], start.report)

    def _in_bulk(self, start: _Candidate) -> _Candidate:
        """With adders for its rotations, if that leaves fewer T gates after synthesis."""
        request, circuit, runner = self._request, start.circuit, self._runner
        spare = self._aim.ancillas - (circuit.layout.qubits - self._source.layout.qubits)
        if request.goal != "t-count" or not self._synthesises or spare <= 0 or not circuit.counts.rotations:
            return start
        from circuits.engine.optimize.bulk.phasing import in_bulk

        t_a_bit = t_gates_a_bit(key_of(0, request.target.falls_back))
        if not (phased := in_bulk(circuit, spare, request.epsilon, t_a_bit, runner)):
            return start
        bulk = _Candidate(phased.links[-1][0], [*start.links, *phased.links], start.report | phased.report)
        best = min(
            [start, bulk],
            key=lambda each: compiled_t_count(each.circuit, request.target, request.epsilon, runner),
        )
        return self._chosen(best, shown=start)

    def _chosen(self, best: _Candidate, shown: _Candidate) -> _Candidate:
        move_plot(self._runner, plotted_counts(shown.circuit), plotted_counts(best.circuit))
        return best

    def _synthesised(self, best: _Candidate) -> Optimised:
        """The proof is that of the synthesis alone."""
        if not self._synthesises:
            return Optimised(best.circuit, dict(best.report), Proof(), {})
        request = self._request
        compiled = compile_circuit(
            best.circuit, request.target, request.epsilon, request.verify, self._runner
        )
        return Optimised(
            compiled.circuit, best.report | compiled.synthesis, compiled.proof, compiled.expected
        )

    def _compiled_instead(self, worse: Optimised) -> Optimised:
        """Merged angles can be dearer to synthesise, and a window may find fewer qubits to borrow than its leaves."""
        request, runner = self._request, self._runner
        compiled = compile_circuit(
            self._source, request.target, request.epsilon, request.verify, runner, False
        )
        move_plot(runner, plotted_counts(worse.circuit), plotted_counts(compiled.circuit))
        report = {key: worse.report[key] for key in ("two_qubit_gates_lowered", "t_count_by_compile")}
        return Optimised(compiled.circuit, report | compiled.synthesis, compiled.proof, compiled.expected)

    def _proof(self, candidate: _Candidate) -> Proof:
        if not self._request.verify:
            return UNCHECKED
        before, proofs = self._source, []
        for after, replacements in candidate.links:
            proofs.append((prove_replacements(before, after, replacements, self._runner), 1))
            before = after
        return Proof.total(proofs)


def _numbered_name(stem: str, layout: Layout) -> str:
    """The stem, with a number after it if a register has that name."""
    taken = {register.name for register in layout.qregs + layout.cregs}
    return next(name for number in range(len(taken) + 1) if (name := f"{stem}{number or ''}") not in taken)


def _two_qubit_lowered(made: Transformed) -> int:
    """The CNOT and CZ gates of the input once lowered, but for those of calls that cancelled."""
    return made.circuit.counts.two_qubit + sum(
        runs * (answer.result.data["two_qubit"] - answer.result.blocks[0].counts.two_qubit)
        for answer, runs in made.answers
    )


def _toffolis_dominate(source: Circuit, result: Circuit) -> bool:
    """A Toffoli that is computed and uncomputed can take 2 T gates a time."""
    before, after = source.counts, result.counts
    return (
        before.toffoli > 1
        and 2 * before.t_count < before.t_equivalent
        and after.t_equivalent > 3 * before.toffoli
    )


class _Watching:
    """A runner that notes whether a clock or a person has cut any step short."""

    def __init__(self, runner: Runner) -> None:
        self._runner, self.attachments = runner, runner.attachments
        self.stopped = False

    def keep(self, block: Block) -> Block:
        return self._runner.keep(block)

    def plot_from(self, start: Series) -> None:
        self._runner.plot_from(start)

    def map(self, step: Step, works: Sequence[Work]) -> list[Result]:
        results = self._runner.map(step, works)
        self.stopped |= any(result.stopped for result in results)
        return results
