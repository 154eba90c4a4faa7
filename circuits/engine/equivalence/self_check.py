"""A job's check of its own result, window by window and lemma by lemma.

Its budget is work, not time, so that the same job always comes to the same state.
"""

import contextlib
import functools
from collections import deque
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

import numpy as np

from circuits.engine.equivalence.budget import MAX_OPERATIONS, Budget, GaveUp
from circuits.engine.equivalence.path_sums.miter import path_sum_distance, suits_path_sums
from circuits.engine.equivalence.prepare.assertions import with_closing_assertions
from circuits.engine.equivalence.prepare.hadamard_gadgets import HadamardGadgets
from circuits.engine.equivalence.prepare.problem import Problem
from circuits.engine.equivalence.prepare.replacement import given_assertions, replacement_problem
from circuits.engine.equivalence.prepare.tolerance import default_tolerance
from circuits.engine.equivalence.proof import Proof, Refuted
from circuits.engine.equivalence.simulation.boolean import differing_inputs
from circuits.engine.equivalence.simulation.matrices import distance_between
from circuits.engine.equivalence.simulation.peeling import peeled_distance, suits_peeling
from circuits.engine.equivalence.simulation.search import Search
from circuits.engine.equivalence.simulation.witness import Witness
from circuits.engine.equivalence.tableau.reduction import reduce_miter
from circuits.engine.ir import gates as g
from circuits.engine.ir.angle_reduction import with_reduced_angles
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import extent, localised
from circuits.engine.tree.blocks import Block, Leaf
from circuits.engine.tree.flatten import all_gates

_WORK = 400_000_000
_WORK_A_GATE = 4000
_GLANCE = 4_000_000
_ROUNDS = 16


def prove(
    before: Block | Gates,
    after: Block | Gates,
    epsilon: float | None = None,
    ancillas: Collection[int] = (),
    scratch: Collection[int] = (),
    heartbeat: Callable[[], None] = lambda: None,
    guessed: bool = False,
    trusting: bool = True,
) -> Proof:
    """Show that `after` can stand for `before` anywhere in a circuit. Raise `Refuted` if it cannot.

    `epsilon` allows an approximation. Qubits beyond those of `before`, and `ancillas`, start in |0> and must
    end so unless `after` discards them. Bits beyond those of `before`, and `scratch`, are no outputs.
    A pair that is only `guessed` is first simulated briefly, since a proof can take long to fail.
    Unless it is `trusting`, no input is left out because `before` does not return an ancilla of its own there.
    """
    if any(isinstance(each, Block) and each.counts.operations > MAX_OPERATIONS for each in (before, after)):
        return Proof("a block is too large to be checked in one piece")
    first, second = map(_gates_of, (before, after))
    widths = (before.qubits, before.clbits) if isinstance(before, Block) else None
    if epsilon is None:
        if _may_double_angles(second):
            problem = replacement_problem(first, second, widths, ancillas, scratch)
            with contextlib.suppress(GaveUp):
                return Proof(
                    distance=path_sum_distance(problem, 0.0, Budget(work=_WORK, heartbeat=heartbeat))
                )
        first, second = with_reduced_angles(first), with_reduced_angles(second)
    second = _with_hadamards(first, second, ancillas, scratch, heartbeat)
    problem = replace(replacement_problem(first, second, widths, ancillas, scratch), trusting=trusting)
    tolerance = default_tolerance(problem) if epsilon is None else epsilon
    if guessed:
        with contextlib.suppress(GaveUp):
            _where_assertions_hold(
                problem, tolerance, Budget(work=_GLANCE + problem.size, heartbeat=heartbeat)
            )
    attempts, gaps = deque(_attempts(problem, epsilon is not None)), []
    while attempts:
        method, asked = attempts.popleft()
        try:
            budget = Budget(work=_WORK + _WORK_A_GATE * problem.size, heartbeat=heartbeat)
            distance = method(asked, tolerance, budget)
        except GaveUp as error:
            gaps.append(str(error))
        except Refuted:
            if method is _where_assertions_hold or not _leaves_out_assertions(asked, problem):
                raise
            # They may differ just where an assertion fails. Only these two methods can tell.
            attempts = deque(each for each in attempts if each[0] is path_sum_distance)
            attempts.append((_where_assertions_hold, problem))
        else:
            return Proof(distance=distance, approximate=epsilon is not None and distance > 0)
    return Proof(gaps[0])


def _gates_of(side: Block | Gates) -> Gates:
    """A leaf's gates are not copied: synthesised rotations make them hundreds of megabytes."""
    if isinstance(side, Gates):
        return side
    return side.gates() if side.is_leaf else all_gates(side)


def _may_double_angles(gates: Gates) -> bool:
    """Whether large floats may stand on the carries of adders. Once reduced, they are not exactly twice one another."""
    adds = gates.histogram[g.CCX] and gates.histogram[g.INIT_ZERO]
    return bool(adds) and with_reduced_angles(gates) is not gates


def _with_hadamards(
    first: Gates,
    second: Gates,
    ancillas: Collection[int],
    scratch: Collection[int],
    heartbeat: Callable[[], None],
) -> Gates:
    """The second circuit with Hadamards for its gadgets, if those are right and work on wires that only they use."""
    gadgets = HadamardGadgets.read(second)
    if not gadgets or gadgets.bit not in scratch:
        return second
    if not set(gadgets.ancillas) <= set(ancillas) - set(localised(first)[1].tolist()):
        return second
    qubits = extent(second)[0]
    try:
        proofs = (
            prove(Leaf(one, qubits, 0), Leaf(other, qubits, 0), heartbeat=heartbeat)
            for one, other in gadgets.claims()
        )
        return second if any(proof.gap or proof.distance for proof in proofs) else gadgets.restored()
    except Refuted:
        # A correction may be wrong for some states and right for those that occur.
        return second


_Method = Callable[[Problem, float, Budget], float]


def _attempts(problem: Problem, approximate: bool) -> Iterator[tuple[_Method, Problem]]:
    if approximate and len(problem.qubits) == 1:
        yield _by_matrices, problem
    by_paths = approximate or suits_path_sums(problem)
    if by_paths:
        yield path_sum_distance, problem
    yield functools.partial(_on_tableau, by_regions=False), problem
    early = not approximate and suits_peeling(problem)
    if early:
        yield _by_peeling, problem
    # Path sums are exact. What matrices lose to rounding would be multiplied by a block's uses.
    on_ancillas = not by_paths and bool(problem.asserting or problem.qubits["zero"].any())
    if on_ancillas:
        yield path_sum_distance, problem
    given = given_assertions(problem)
    yield from ((method, given) for method in (_as_functions, _by_matrices, _by_simulation))
    yield _on_tableau, problem
    if not early or given is not problem:
        yield _by_peeling, given
    if not by_paths and not on_ancillas:
        yield path_sum_distance, problem


def _leaves_out_assertions(asked: Problem, problem: Problem) -> bool:
    """Whether it has inputs that the first circuit rules out."""
    if problem.asserting is None:
        return False
    closing = int(np.count_nonzero(problem.qubits["asserted"]))
    return bool(problem.asserting[0].histogram[g.RELEASE_ZERO] > (0 if asked is problem else closing))


def _where_assertions_hold(problem: Problem, tolerance: float, budget: Budget) -> float:
    """It can only refute."""
    return _by_simulation(with_closing_assertions(problem), tolerance, budget)


def _refuted(how: str) -> Refuted:
    return Refuted(f"the result differs from its input ({how}): this is a fault in Pandora, please report it")


def _on_tableau(problem: Problem, tolerance: float, budget: Budget, by_regions: bool = True) -> float:
    residue = reduce_miter(problem, tolerance, budget, by_regions)[1]
    if residue.proves(tolerance):
        return residue.distance
    if problem.plain and not problem.qubits["asserted"].any() and residue.refutes(tolerance):
        raise _refuted("their miter is not the identity")
    raise GaveUp("the miter does not come to the identity")


def _as_functions(problem: Problem, tolerance: float, budget: Budget) -> float:
    inputs = differing_inputs(problem.compact, budget)
    if not inputs:
        return 0.0
    if problem.partial and len(inputs) > 1:
        raise GaveUp("the circuits differ by a sign, which garbage may hide")
    raise _refuted("they are different Boolean functions")


def _by_matrices(problem: Problem, tolerance: float, budget: Budget) -> float:
    distance = distance_between(problem, budget)
    if distance.most <= tolerance:
        return distance.most
    if distance.least > tolerance:
        raise _refuted(f"by at least {distance.least:.2g}, where {tolerance:.2g} is allowed")
    raise GaveUp(f"the distance may be {distance.most:.2g}, where {tolerance:.2g} is allowed")


def _by_simulation(problem: Problem, tolerance: float, budget: Budget) -> float:
    """It can only refute."""
    raise _refuted(f"as a {Search(Witness(problem, tolerance)).run(_ROUNDS, budget).confirmed_by} shows")


def _by_peeling(problem: Problem, tolerance: float, budget: Budget) -> float:
    return peeled_distance(problem, tolerance, budget)
