"""Reducing a claim about two trees to claims about small pieces, each distinct one once.

The rules are few. Equal calls stand for each other. Claims that follow one another make a claim about the whole,
where each takes as zero what the first side has left so. A loop or a condition that both sides have can be taken
off. A chain of claims leads from its first form to its last. Distances add up in all of them.

Where a cut turns out to be wrong, the segments around it are joined, opened further, and cut again.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from circuits.engine.equivalence.budget import PYTHON_STEP, Budget, GaveUp
from circuits.engine.equivalence.prepare.common_ends import common_ends
from circuits.engine.equivalence.proof import Proof
from circuits.engine.equivalence.structure.alignment import segments_of
from circuits.engine.equivalence.structure.catalysts import is_hoisted
from circuits.engine.equivalence.structure.claims import (
    Argument,
    Calls,
    Claim,
    Segment,
    extends,
    is_stream,
    quick_key,
    same_call,
)
from circuits.engine.equivalence.structure.composing import Done, composed, stopped, total
from circuits.engine.equivalence.structure.footprints import Footprints, calls_of
from circuits.engine.equivalence.structure.hints import KnownPairs, Pair
from circuits.engine.equivalence.structure.in_step import distinct_claims
from circuits.engine.equivalence.structure.links import is_plain, links_of
from circuits.engine.equivalence.structure.loops import Shift, loops_in
from circuits.engine.equivalence.structure.opening import (
    body_of,
    cancelled,
    is_unitary,
    is_wrapping,
    joined,
    opened,
)
from circuits.engine.equivalence.structure.pieces import TOO_LARGE, Finding
from circuits.engine.kernels.arrays import Array
from circuits.engine.tree.blocks import Call

Judge = Callable[[Claim], Finding]

# In lowered gates of both sides: what is not worth opening, and the most that is tried in one piece on a guess.
_SMALL, _LARGE = 1 << 12, 1 << 23

# The segments before and after one that is not proved, with which it is tried again.
_WIDENINGS = ((0, 1), (1, 0), (1, 1), (2, 2))
_FURTHEST_BACK = max(back for back, _ in _WIDENINGS)

# How many pieces may fail in a row. One that is neither proved nor refuted has taken much longer.
_PATIENCE, _UNDECIDED = 48, 8

_WORK_A_CALL = 100 * PYTHON_STEP


class Prover:
    def __init__(self, judge: Judge, budget: Budget, pairs: Sequence[Pair] = (), later: bool = False) -> None:
        """With `later`, pieces are taken as proved and listed in `waiting`, unless a choice depends on them."""
        self.footprints = Footprints(budget)
        self.findings: dict[bytes, Finding] = {}
        self.waiting: dict[bytes, Claim] = {}
        self.hinted: set[bytes] = set()
        """The pieces that a hint says are equal."""
        self.sections: dict[bytes, Pair] = {}
        """Those of them that are sections, and so want a walk of their own."""
        self.proved: dict[tuple[bytes, bool], Claim] = {}
        """By the key and direction of a block of the second side, a proved claim about one run of it."""
        self._judge, self._budget, self._pairs, self._later = judge, budget, KnownPairs(pairs), later
        self._arguments: dict[Hashable, Argument] = {}
        self._repairing, self._choosing, self._setbacks = False, False, 0

    def repair_cuts(self) -> None:
        """From here on, what is not proved is cut in other ways."""
        self._repairing, self._setbacks = True, 0
        self._arguments = {key: each for key, each in self._arguments.items() if not each.stop}

    def proof(self, argument: Argument) -> Proof:
        return Proof.total((self.findings[key].proof, uses) for key, uses in argument.uses.items())

    def argue(self, claim: Claim, rule: Callable[[Claim], Argument] | None = None) -> Argument:
        if len(claim.first) == len(claim.second) and all(map(same_call, claim.first, claim.second)):
            return Argument()
        if claim.key not in self._arguments:
            self._arguments[claim.key] = stopped(claim, "the hints go round in a circle")
            argument = self._arguments[claim.key] = self._within_budget(claim, rule or self._by_shape)
            if not argument.stop and len(claim.second) == 1 and claim.second[0].repeat == 1:
                self.proved[claim.second[0].block.key, claim.second[0].inverse] = claim
        return self._arguments[claim.key]

    def _within_budget(self, claim: Claim, rule: Callable[[Claim], Argument]) -> Argument:
        try:
            self._budget.foresee_pass(0, len(claim.zero))
            return rule(claim)
        except GaveUp as error:
            self._setbacks = _PATIENCE + 1
            return stopped(claim, str(error))

    @property
    def _may_repair(self) -> bool:
        return self._repairing and self._setbacks <= _PATIENCE

    def _by_shape(self, claim: Claim) -> Argument:
        if self._pairs.has_sections and is_wrapping(claim):
            return Argument()
        if len(claim.first) == len(claim.second) == 1:
            return self._of_two_calls(claim, claim.first[0], claim.second[0])
        return self._of_runs(claim)

    def _of_two_calls(self, claim: Claim, one: Call, other: Call) -> Argument:
        if (one.repeat, one.condition) != (other.repeat, other.condition):
            return self._uncut(claim)
        if one.repeat > 1 or one.condition:
            first, second = ([replace(call, repeat=1, condition=None)] for call in (one, other))
            return self._or_else(
                self._repeated(claim, Segment(first, second, one.repeat)), claim, self._in_one_piece
            )
        if one.inverse and other.inverse and is_unitary(one) and is_unitary(other):
            return self._forwards(claim, one, other)
        if extends(other, one) and (pair := self._pairs.of(one, other)):
            if pair.is_section:
                return self._of_section(claim, pair)
            return self._through(claim, pair) if pair.stages else self._of_link(claim)
        if one.block.is_leaf or other.block.is_leaf:
            return self._uncut(claim)
        return self._of_bodies(claim)

    def _repeated(self, claim: Claim, segment: Segment) -> Argument:
        argument = self._in_turn(claim, [segment])
        return replace(argument, alone=False) if claim.first[0].condition else argument

    def _forwards(self, claim: Claim, one: Call, other: Call) -> Argument:
        """Unitary blocks that are equal are so backwards, on ancillas that they return."""
        zero = claim.zero.copy()
        zero[one.qubits] = False
        first, second = ([replace(call, inverse=False)] for call in (one, other))
        argument = self.argue(Claim(first, second, zero, claim.scratch))
        if not argument.stop:
            return argument
        spans = zip(argument.stop.spans, claim.sizes, strict=True)
        one_span, other_span = ((size - stop, size - start) for (start, stop), size in spans)
        return replace(argument, stop=replace(argument.stop, spans=(one_span, other_span), around=()))

    def _of_section(self, claim: Claim, pair: Pair) -> Argument:
        if claim.key in self.findings:
            gap = self.findings[claim.key].proof.gap
            return stopped(claim, gap) if gap else Argument({claim.key: 1})
        if self._choosing or not self._later:
            return stopped(claim, TOO_LARGE)
        self.waiting[claim.key], self.sections[claim.key] = claim, pair
        self.hinted.add(claim.key)
        return Argument({claim.key: 1})

    def _through(self, claim: Claim, pair: Pair) -> Argument:
        if not (links := links_of(claim, pair)):
            return self._of_link(claim)
        return total((self.argue(link, self._of_stages), 1) for link in links).about(claim)

    def _of_stages(self, claim: Claim) -> Argument:
        (one,), (other,) = claim.first, claim.second
        alike = extends(other, one) and one.inverse == other.inverse
        if alike and is_hoisted(one.block, other.block, self._budget):
            return Argument()
        return self._by_shape(claim) if self._pairs.of(one, other) else self._of_link(claim)

    def _of_link(self, claim: Claim) -> Argument:
        """Of a hint. If it ends in plain gates, they were made in one piece, and no cut in them means anything."""
        (one,), (other,) = claim.first, claim.second
        plain = all(is_plain(call, self._pairs) for call in calls_of(other.block))
        shared = not one.block.is_leaf and one.block.counts.operations > _LARGE
        if (plain and not shared) or (one.block.is_leaf and not claim.same_size):
            self.hinted.add(claim.key)
            return self._in_one_piece(claim)
        return self._of_bodies(claim)

    def _of_bodies(self, claim: Claim) -> Argument:
        return self._call_for_call(claim) or self._of_runs(
            claim.on(body_of(claim.first[0]), body_of(claim.second[0]))
        )

    def _call_for_call(self, claim: Claim) -> Argument | None:
        """What `_of_runs` comes to if the composites are in step and all their calls are proved, but sooner."""
        if self._pairs.has_sections:
            # It would read every leaf of theirs.
            return None
        unread = replace(claim, scratch=self._unread(claim.scratch, claim.first))
        parts = distinct_claims(unread, self.footprints)
        if not parts or (claim.same_size and not all(self._are_paired(part) for part, _ in parts)):
            return None
        argument = total(
            (self._of_segment(Segment(part.first, part.second), part.zero, part.scratch), count)
            for part, count in parts
        )
        return None if argument.stop else argument

    def _are_paired(self, claim: Claim) -> bool:
        (one,), (other,) = claim.first, claim.second
        return same_call(one, other) or bool(self._pairs.of(one, other))

    def _of_runs(self, claim: Claim) -> Argument:
        segments = segments_of(claim, self._pairs)
        if len(segments) == 1 and not len(claim.first) == len(claim.second) == 1:
            return self._uncut(claim)
        argument = self._in_turn(claim, segments)
        return self._or_else(argument, claim, self._uncut) if len(segments) > 1 else argument

    def _in_turn(self, claim: Claim, segments: Sequence[Segment]) -> Argument:
        """The segments must be all the claim's operations, in order."""
        # A scratch bit may differ between the sides at every cut, so no segment may depend on what it holds.
        scratch, zero = self._unread(claim.scratch, claim.first), claim.zero
        done: list[Done] = []
        taken = 0
        while taken < len(segments):
            segment = segments[taken]
            done.append(Done(segment, self._of_segment(segment, zero, scratch), zero))
            taken += 1
            if done[-1].argument.stop and self._repairing:
                taken += self._widen(done, segments[taken : taken + _FURTHEST_BACK], scratch)
            if done[-1].argument.stop and (self._repairing or self._setbacks > _PATIENCE):
                break
            zero = self.footprints.zero_after(done[-1].segment.first, done[-1].before)
            if len(done) > _FURTHEST_BACK:
                done[-_FURTHEST_BACK - 1].zero = None
        return composed(done, complete=taken == len(segments))

    def _of_segment(self, segment: Segment, zero: Array, scratch: Array) -> Argument:
        first, second, times = segment
        if times > 1:
            zero = self.footprints.zero_throughout(first, zero)
        key = quick_key(first, second, zero, scratch)
        argument = self._arguments.get(key)
        if argument is None:
            argument = self.argue(Claim(first, second, zero, scratch).narrowed(self.footprints))
            if key:
                self._arguments[key] = argument
        return argument

    def _widen(self, done: list[Done], ahead: Sequence[Segment], scratch: Array) -> int:
        """Join the last segment with its neighbours until that is proved. Return how many of those ahead it took."""
        for back, forth in _WIDENINGS:
            if not self._may_repair or back >= len(done) or forth > len(ahead):
                continue
            start, parts = done[-1 - back], [each.segment for each in done[-1 - back :]] + [*ahead[:forth]]
            if start.zero is None or any(part.times > 1 for part in parts):
                continue
            first, second = ([call for part in parts for call in part.sides[side]] for side in (0, 1))
            claim = Claim(first, second, start.zero, scratch).narrowed(self.footprints)
            argument = self.argue(claim, self._uncut)
            if not argument.stop:
                done[-1 - back :] = [Done(Segment(first, second), self._recovered(argument), start.zero)]
                return forth
        return 0

    def _recovered(self, argument: Argument) -> Argument:
        self._setbacks = 0
        return argument

    def _uncut(self, claim: Claim) -> Argument:
        """For calls that have no place in common as they stand."""
        self._budget.spend(_WORK_A_CALL * (len(claim.first) + len(claim.second)))
        if shorter := self._shortened(claim):
            argument = self.argue(shorter)
            return argument if shorter.sizes == claim.sizes else argument.about(claim)
        of_loops = self._of_loops(claim)
        if of_loops and not (of_loops.stop and (self._may_repair or claim.same_size)):
            return of_loops
        finer = None if self._suits_one_piece(claim) else opened(claim)
        argument = self.argue(finer) if finer else self._in_one_piece(claim)
        return of_loops if of_loops and argument.stop else argument

    def _shortened(self, claim: Claim) -> Claim | None:
        first, second = joined(claim.first), joined(claim.second)
        if not claim.same_size:
            first, second = (
                cancelled(first, self.footprints, claim.zero),
                cancelled(second, self.footprints, None),
            )
        return (
            claim.on(first, second)
            if len(first) + len(second) < len(claim.first) + len(claim.second)
            else None
        )

    def _suits_one_piece(self, claim: Claim) -> bool:
        if claim.same_size or claim.lowered > _LARGE:
            return False
        flat = any(_is_flat(side) for side in (claim.first, claim.second))
        return flat or (claim.lowered <= _SMALL and not self._pairs.origins)

    def _of_loops(self, claim: Claim) -> Argument | None:
        """The first way that works, or else the first peeling. Each choice needs its pieces proved at once."""
        choosing, self._choosing, failed = self._choosing, True, None
        try:
            for loops in loops_in(claim):
                shift = loops.shift()
                if shift and not (argument := self._shifted(claim, shift)).stop:
                    return self._recovered(argument)
                for segments in loops.peelings():
                    if not (argument := self._in_turn(claim, segments)).stop:
                        return self._recovered(argument)
                    failed = failed or argument
                if self._setbacks > _PATIENCE:
                    break
            return failed
        finally:
            self._choosing = choosing

    def _shifted(self, claim: Claim, shift: Shift) -> Argument:
        """On its way from the first side to the second, the circuit has calls of both."""
        scratch = self._unread(claim.scratch, [*claim.first, *claim.second])
        zero = self.footprints.zero_throughout(
            [shift.loop], self.footprints.zero_after(shift.head, claim.zero)
        )
        step, rest = (
            Claim(each.first, each.second, zero, scratch).narrowed(self.footprints)
            for each in (shift.step, shift.rest)
        )
        # What is carried stands at opposite ends of the two sides, which misleads the alignment of plain leaves.
        leaves = all(call.block.is_leaf for call in (*step.first, *step.second))
        rule = self._in_one_piece if leaves and step.lowered <= _LARGE else None
        passing = self.argue(step, rule)
        return passing if passing.stop else total([(passing, shift.step.times), (self.argue(rest), 1)])

    def _unread(self, scratch: Array, calls: Calls) -> Array:
        unread = scratch.copy()
        if scratch.any():
            unread[self.footprints.reads(calls)] = False
        return unread

    def _or_else(self, argument: Argument, claim: Claim, rule: Callable[[Claim], Argument]) -> Argument:
        """If the other rule fails too, or runs out of time, the first stop says more about where the circuits differ."""
        if argument.stop and self._may_repair and not (again := self._within_budget(claim, rule)).stop:
            return self._recovered(again)
        return argument

    def _in_one_piece(self, claim: Claim) -> Argument:
        calls = (*claim.first, *claim.second)
        stored = all(call.repeat == 1 for call in calls)
        readable = claim.same_size and (stored or claim.lowered <= _LARGE)
        if readable and common_ends(*claim.blocks(), self._budget)[0] == claim.sizes[0]:
            return Argument()
        lone = len(claim.first) == 1 and claim.first[0].block.is_leaf and stored
        if claim.lowered > _LARGE and not lone and claim.key not in self.hinted:
            self._setbacks += 1
            return stopped(claim, TOO_LARGE)
        if claim.key not in self.findings:
            if self._later and not self._choosing:
                self.waiting[claim.key] = claim
                return Argument({claim.key: 1})
            if self._setbacks and not (self._repairing or self._choosing or claim.in_step):
                # Past a stop, pieces are proved only as stand-ins, and a guess is not worth the time.
                return stopped(claim, "it was not tried")
            self.findings[claim.key] = self._judge(claim)
        proof, refuted = self.findings[claim.key]
        if not proof.gap:
            return Argument({claim.key: 1})
        self._setbacks += 1 if refuted else _UNDECIDED
        return stopped(claim, "they differ" if refuted else proof.gap, refuted)


def _is_flat(calls: Calls) -> bool:
    """Whether they are one leaf, even in a loop, or one stream of gates."""
    if len(calls) != 1:
        return len(calls) > 1 and is_stream(calls)
    return (calls[0].repeat == 1 and is_stream(calls_of(calls[0].block))) or calls[0].block.is_leaf
