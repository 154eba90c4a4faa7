"""Comparing two circuits by their structure, with no hints.

The assertions of one circuit are assumed: of the one that measures less, since a measurement gadget hides the
assertion on which it rests. If neither measures less and both assert, each one's must follow from the other's.
Either circuit may be the faulty one, so an ancilla that a piece opens and does not return excuses no difference.
"""

import contextlib
import time
from dataclasses import replace
from typing import Any

from circuits.engine.equivalence.budget import Budget, GaveUp
from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.prepare.pairing import BYTES_A_GATE, Pairing
from circuits.engine.equivalence.prepare.tolerance import DEFAULT_TOLERANCE
from circuits.engine.equivalence.prepare.wire_roles import WireRoles
from circuits.engine.equivalence.proof import Proof
from circuits.engine.equivalence.structure.claims import Argument, Claim, Stop, extends, is_stream
from circuits.engine.equivalence.structure.classical_runs import LIKELY, ClassicalRun
from circuits.engine.equivalence.structure.footprints import (
    DISCARDED,
    INITIALISES,
    RELEASED,
    USES_DISCARDED,
)
from circuits.engine.equivalence.structure.pieces import USED_WHEN_DISCARDED, Finding, judge, work_for
from circuits.engine.equivalence.structure.places import places_of
from circuits.engine.equivalence.structure.prover import Prover
from circuits.engine.equivalence.structure.refuting.search import ClassicalSearch
from circuits.engine.equivalence.verdict import (
    EQUIVALENT,
    NOT_EQUIVALENT,
    UNKNOWN,
    Attempt,
    Counterexample,
    StoppedAt,
    Verdict,
)
from circuits.engine.equivalence.windows.both_ends import compare_middles
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate_array import Gates
from circuits.engine.kernels.machine_code.calling import compile_listeners
from circuits.engine.runtime.steps import Context, Result, Runner, Work, step
from circuits.engine.tree.blocks import Block, Call, Composite
from circuits.engine.tree.call_graph import walk
from circuits.engine.tree.circuit import Circuit, Layout

METHOD = "structure"

_SHARE = 0.8
"""Of the time limit. The rest is for the methods that read every gate."""

_FIRST_SHARE = 0.7
"""Of that, for the first cuts. What they have proved is kept for the search and for other cuts."""

_SMALL = 1 << 16
"""Lowered gates. Those methods do better on so few than other cuts would."""

_EXACT = 1e-12
_WORK_A_GATE, _WORK_A_CLASSICAL_GATE = 100, 1


def compare_by_structure(runner: Runner, first: Circuit, second: Circuit, options: Options) -> Verdict:
    """Unknown, with nothing tried, for circuits without structure, and under options that it cannot honour."""
    roots = first.root, second.root
    measures = any(root.counts.has(g.Role.MEASURE) for root in roots)
    if options.method != "auto" or options.notes or (measures and options.measurements != "keep"):
        return Verdict(UNKNOWN)
    if any(is_stream(root.calls()) for root in roots) and not _call_for_call(*roots):
        return Verdict(UNKNOWN)
    params = {"layouts": [first.layout.as_json(), second.layout.as_json()], "options": options.as_json()}
    return Verdict.from_json(runner.map(compare_trees, [Work(roots, params)])[0].data)


def _shares_blocks(root: Block) -> bool:
    called: set[bytes] = set()
    for _, calls in walk(root, lambda block: not block.is_leaf):
        for call in calls:
            if call.repeat > 1 or call.child in called:
                return True
            called.add(call.child)
    return False


def _call_for_call(first: Block, second: Block) -> bool:
    """Whether one has the calls of the other with wires added, as the compiler leaves it."""
    one, other = sorted((first, second), key=lambda root: root.qubits + root.clbits)
    if (one.qubits, one.clbits) == (other.qubits, other.clbits):
        return False
    return len(one.calls()) == len(other.calls()) > 1 and all(map(extends, other.calls(), one.calls()))


def _has_structure(first: Block, second: Block) -> bool:
    return _call_for_call(first, second) or (_shares_blocks(first) and _shares_blocks(second))


@step("compare_trees", version=None)
def compare_trees(
    context: Context, first: Block, second: Block, layouts: list[Any], options: dict[str, Any]
) -> Result:
    """Time spent compiling kernels, on a machine's first run, is not held against the circuits."""
    one, other = (
        Circuit(Layout.from_json(layout), root) for layout, root in zip(layouts, (first, second), strict=True)
    )
    while True:
        compiled: list[str] = []
        compile_listeners.insert(0, compiled.append)
        try:
            comparison = _Comparison(context, one, other, Options(**options))
            verdict = comparison.verdict()
        finally:
            with contextlib.suppress(ValueError):
                compile_listeners.remove(compiled.append)
        if verdict.verdict != UNKNOWN or not compiled:
            return Result(data=verdict.as_json())


class _Comparison:
    def __init__(self, context: Context, first: Circuit, second: Circuit, options: Options) -> None:
        self._began, self._context, self._options = time.monotonic(), context, options
        self._budget = Budget.of_seconds(options.timeout * _SHARE, options.memory, context.report)
        self._circuits, self._pairing = (first, second), Pairing(first, second, options)
        self._prover = Prover(self._judge, self._budget)
        self._tolerance = DEFAULT_TOLERANCE if options.tolerance is None else options.tolerance
        measures = [_measurements(each.root) for each in self._circuits]
        self._asserts = [g.CATALOGUE[g.RELEASE_ZERO].name in each.counts.kinds for each in self._circuits]
        self._mutual = all(self._asserts) and measures[0] == measures[1]
        self._swapped = (measures[1], self._asserts[1]) < (measures[0], self._asserts[0])
        if self._mutual:
            # Either may be the claim's first side, and only that side's blocks can be run as stand-ins.
            self._swapped = second.counts.kinds.get("h", 0) < first.counts.kinds.get("h", 0)
        self._stop: Stop | None = None

    def verdict(self) -> Verdict:
        first, second = (each.root for each in self._circuits)
        if not self._pairing.in_step:
            return Verdict(UNKNOWN, seconds=time.monotonic() - self._began)
        try:
            self._budget.foresee_pass(0, first.qubits + second.qubits)
            if not _has_structure(first, second):
                return Verdict(UNKNOWN, seconds=time.monotonic() - self._began)
            found, outcome = self._decide()
        except GaveUp as error:
            found, outcome = Verdict(UNKNOWN), str(error)
        except RecursionError:
            found, outcome = Verdict(UNKNOWN), "the blocks are nested too deeply"
        except MemoryError:
            found, outcome = Verdict(UNKNOWN), "the machine ran out of memory"
        stopped_at, seconds = None if found else self._stopped_at(), time.monotonic() - self._began
        return replace(
            found,
            tolerance=self._tolerance,
            sense=self._pairing.sense,
            assumptions=tuple(self._pairing.assumptions),
            tried=(Attempt(METHOD, outcome, seconds),),
            seconds=seconds,
            stopped_at=stopped_at,
        )

    def _decide(self) -> tuple[Verdict, str]:
        search = self._search()
        argument = self._argue(search.claim, _FIRST_SHARE if search.claim.lowered > _SMALL else 1)
        if argument.stop:
            if found := self._on_classical_inputs(search, argument) or self._in_the_middles(
                argument, search.claim
            ):
                return Verdict(NOT_EQUIVALENT, METHOD, found), "found a counterexample"
            if search.claim.lowered > _SMALL:
                self._prover.repair_cuts()
                argument = self._argue(search.claim, 1)
        if argument.stop:
            raise GaveUp("two blocks differ" if argument.stop.differ else argument.stop.reason)
        distance = self._prover.proof(argument).distance
        if distance > self._tolerance:
            raise GaveUp(f"the errors of the blocks add up to {distance:.2g}, which is above the tolerance")
        identical = not argument.uses and search.claim.same_size
        if self._asserts[self._swapped] and not identical:
            self._pairing.assume(self._assumption())
        return Verdict(EQUIVALENT, "hashes" if identical else METHOD, distance=distance), "proved"

    def _argue(self, claim: Claim, share: float) -> Argument:
        deadline, self._budget.deadline = self._budget.deadline, self._budget.share(share).deadline
        argument = self._prover.argue(claim)
        if not self._stop or self._budget.seconds > 0:
            self._stop = argument.stop
        self._budget.deadline = deadline
        return argument

    def _assumption(self) -> str:
        if self._mutual:
            return "every qubit that is released as zero is indeed zero: both circuits assert that of the same inputs."
        name = "second" if self._swapped else "first"
        return f"every qubit that the {name} circuit releases as zero is indeed zero. Other inputs are not compared."

    def _search(self) -> ClassicalSearch:
        """It holds the claim about the whole circuits."""
        calls = [block.as_call() for block in self._pairing.blocks]
        footprints = [self._prover.footprints.of(call) for call in calls]
        if any(each.flaws & USES_DISCARDED for each in footprints):
            raise GaveUp(USED_WHEN_DISCARDED)
        roles = [
            WireRoles(Gates.of([]), INITIALISES[each.first], each.last == DISCARDED, each.last == RELEASED)
            for each in footprints
        ]
        qubits, bits = self._pairing.wires(roles)
        one, other = calls[::-1] if self._swapped else calls
        claim = Claim([one], [other], qubits["zero"].copy(), bits["scratch"].copy())
        binding = footprints[self._swapped].idle | self._asserts[self._swapped]
        outputs = ~qubits["garbage"]
        for own, others, circuit in zip(footprints, footprints[::-1], self._circuits, strict=True):
            # A further qubit that ends in a measurement need not end in zero.
            outputs &= ~(others.idle & ~own.leaves_zero & bool(_measurements(circuit.root)))
        return ClassicalSearch(
            claim, outputs, binding, self._mutual, all(self._asserts), self._swapped, self._tolerance
        )

    def _judge(self, claim: Claim) -> Finding:
        finding = self._judge_one_way(claim)
        asserts = any(call.block.counts.has(g.Role.RELEASE, g.Role.INITIALISE) for call in claim.first)
        if finding.proof.gap or not (self._mutual and asserts):
            return finding
        back = self._judge_one_way(claim.on(claim.second, claim.first))
        return Finding(Proof("the two are not shown to assert the same")) if back.proof.gap else finding

    def _judge_one_way(self, claim: Claim) -> Finding:
        self._budget.reserve(3 * BYTES_A_GATE * claim.lowered)
        self._budget.foresee(_WORK_A_GATE * claim.lowered)
        work = work_for(claim, self._options.tolerance)
        finding = judge(
            work.blocks[0], work.blocks[1], heartbeat=self._budget.spend, trusting=False, **work.params
        )
        # A method that the clock has cut short gives up like any other, and that says nothing of the piece.
        self._budget.spend()
        return finding

    def _on_classical_inputs(self, search: ClassicalSearch, argument: Argument) -> Counterexample | None:
        budget = self._budget.share(0.4)
        with contextlib.suppress(GaveUp):
            budget.foresee(_WORK_A_CLASSICAL_GATE * 2 * search.claim.sizes[0])
            if found := search.counterexample(ClassicalRun(self._prover.footprints, self._stand_in, budget)):
                return found
        # An assertion that fails by a chance of LIKELY must not be owed to the errors before it.
        if not argument.stop or self._tolerance + self._prover.proof(argument).distance > LIKELY / 2:
            return None
        budget = self._budget.share(0.4)
        with contextlib.suppress(GaveUp):
            run = ClassicalRun(self._prover.footprints, self._stand_in, budget)
            return search.midway(run, argument.stop.around, budget)
        return None

    def _stand_in(self, call: Call) -> Claim | None:
        claim = self._prover.proved.get((call.block.key, call.inverse))
        if claim is None or claim.second[0].condition:
            return None
        same_wires = (len(claim.zero), len(claim.scratch)) == (call.block.qubits, call.block.clbits)
        return (
            claim if same_wires and self._prover.proof(self._prover.argue(claim)).distance <= _EXACT else None
        )

    def _in_the_middles(self, argument: Argument, claim: Claim) -> Counterexample | None:
        """Unitary circuits that are equal before and after one place differ if they differ there."""
        stop, blocks = argument.stop, self._pairing.blocks
        if not (
            stop and stop.differ and argument.alone and self._pairing.surely_plain and claim.lowered > _SMALL
        ):
            return None
        tolerance = self._tolerance + self._prover.proof(argument).distance
        options = Options(
            timeout=max(self._budget.seconds, 0) / 4, memory=self._options.memory, tolerance=tolerance
        )
        nothing = Composite([], len(claim.zero), 0)
        work = Work((*blocks, nothing, nothing), {"spans": stop.spans, "options": options.as_json()})
        found = Verdict.from_json(compare_middles.run(self._context, work).data).counterexample
        (start, end), (other_start, other_end) = stop.spans
        if found is None or found.start or found.skipped_at_end:
            return None
        where = (
            f" It is for operations {start:,} to {end:,} of the first circuit and {other_start:,} to {other_end:,}"
            " of the second. What comes before them is proved equal, and so is what comes after."
        )
        return replace(
            found, explanation=found.explanation + where, start=start, skipped_at_end=claim.sizes[0] - end
        )

    def _stopped_at(self) -> StoppedAt | None:
        if self._stop is None:
            return None
        spans = self._stop.spans[::-1] if self._swapped else self._stop.spans
        first, second = places_of(
            self._circuits, self._pairing.blocks, spans, Budget(heartbeat=self._context.report)
        )
        return StoppedAt(self._stop.reason, self._stop.differ, first, second)


def _measurements(root: Block) -> int:
    return sum(count for name, count in root.counts.kinds.items() if g.BY_NAME[name].role is g.Role.MEASURE)
