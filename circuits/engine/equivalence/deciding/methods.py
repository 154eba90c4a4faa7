"""The methods. Each returns a bound on the distance, or a confirmed counterexample, or gives up."""

import contextlib
import time

from circuits.engine.equivalence.budget import Budget, GaveUp
from circuits.engine.equivalence.deciding.state import CheckState
from circuits.engine.equivalence.diagrams.running import Progress, require_diagrams, run_task, task_for
from circuits.engine.equivalence.options import STRATEGIES
from circuits.engine.equivalence.path_sums.identity import Differs
from circuits.engine.equivalence.path_sums.miter import by_path_sums, suits_path_sums
from circuits.engine.equivalence.prepare.common_ends import common_ends
from circuits.engine.equivalence.prepare.problem import Problem
from circuits.engine.equivalence.prepare.tolerance import float_noise
from circuits.engine.equivalence.simulation.boolean import differing_inputs
from circuits.engine.equivalence.simulation.matrices import distance_between
from circuits.engine.equivalence.simulation.outputs import ONE
from circuits.engine.equivalence.simulation.peeling import peeled_distance, suits_peeling
from circuits.engine.equivalence.tableau.propagation import pauli_counterexample
from circuits.engine.equivalence.tableau.reduction import reduce_miter
from circuits.engine.equivalence.verdict import Counterexample, DiagramRun
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED

Finding = float | Counterexample

_FEW_ROUNDS, _MANY_ROUNDS = 8, 400
_CHEAP_IN_FULL = 1 << 27
_SECONDS_ONCE_DECIDED = 5.0


class NotItsTurn(Exception):
    """A method has several turns, and these circuits are for another."""


def by_hashes(state: CheckState, budget: Budget) -> Finding:
    if not state.pairing.in_step:
        raise GaveUp("the circuits' qubits start or end differently")
    first, second = state.pairing.blocks
    state.prefix, state.suffix = common_ends(first, second, budget, state.pairing.loader)
    if state.prefix == first.counts.operations == second.counts.operations:
        return 0.0
    raise GaveUp(f"the first {state.prefix:,} and the last {state.suffix:,} operations are the same")


def by_rewriting(state: CheckState, budget: Budget) -> Finding:
    from circuits.engine.equivalence.rewriting import cancel_miter  # Few checks need to load the rules.

    distance = cancel_miter(state.subject(budget), budget)
    if distance > state.tolerance:
        raise GaveUp(f"the distance may be {distance:.2g}, which is above the tolerance")
    return distance


def on_likeliest_lowering(state: CheckState, budget: Budget) -> Finding:
    """Wide gates have several lowerings. A few simulations cost less than trying all the others."""
    subject = state.subject(budget)
    if not any(side.histogram[MULTI_CONTROLLED].any() for side in subject.sides):
        raise NotItsTurn
    with contextlib.suppress(GaveUp):
        residue = reduce_miter(subject, state.tolerance, budget, by_regions=False, lowerings=1)[1]
        if residue.proves(state.tolerance):
            return residue.distance
    return by_glance(state, budget.share(0.2))


def on_tableau(state: CheckState, budget: Budget, by_regions: bool = True) -> Finding:
    subject = state.subject(budget)
    residue = reduce_miter(subject, state.tolerance, budget, by_regions)[1]
    if residue.proves(state.tolerance):
        return residue.distance
    for problem in state.refutable:
        with contextlib.suppress(GaveUp):
            quick = budget.share(0.4, _quick_work(problem))
            return state.placed(state.search_of(problem, quick).run(_FEW_ROUNDS, quick), problem, budget)
        with contextlib.suppress(GaveUp):
            return state.placed(pauli_counterexample(problem, budget), problem, budget)
    if subject.plain and residue.refutes(state.tolerance):
        with contextlib.suppress(GaveUp):
            return state.search(_MANY_ROUNDS, budget.share(0.5))
        raise GaveUp("the miter is not the identity, but no simulation confirms a difference")
    raise GaveUp("the miter does not come to the identity")


def _quick_work(problem: Problem) -> float:
    return 3e7 + 2000 * problem.size


def by_glance(state: CheckState, budget: Budget) -> Finding:
    return state.search(_FEW_ROUNDS, budget.share(work=_quick_work(state.subject(budget))))


def by_short_simulation(state: CheckState, budget: Budget) -> Finding:
    state.subject(budget)
    return state.search(
        2 * _FEW_ROUNDS, budget.share(work=4 * max(map(_quick_work, state.refutable), default=0))
    )


def by_simulation(state: CheckState, budget: Budget) -> Finding:
    return state.search(_MANY_ROUNDS, budget)


def as_functions(state: CheckState, budget: Budget) -> Finding:
    problem = state.subject(budget).compact
    inputs = differing_inputs(problem, budget)
    numbers = problem.qubits["number"].tolist()
    return (
        state.confirm([{numbers[qubit]: ONE for qubit in ones} for ones in inputs], budget) if inputs else 0.0
    )


def as_path_sum(state: CheckState, budget: Budget, turn: int | None = None) -> Finding:
    """Its turn is before the tableau's if it suits, before simulation if the circuits measure, or else late."""
    problem = state.subject(budget)
    if turn is not None and turn != (0 if suits_path_sums(problem) else 2 if problem.unitary else 1):
        raise NotItsTurn
    try:
        proved = by_path_sums(problem, state.tolerance, budget)
    except Differs as error:
        return state.confirm([dict.fromkeys(error.ones, ONE)], budget.share(0.5))
    if proved.assuming:
        state.pairing.assume("only the inputs count on which the first circuit's closing assertions hold.")
    return proved.distance


def by_early_peeling(state: CheckState, budget: Budget) -> Finding:
    problem = state.subject(budget)
    if not suits_peeling(problem) or _is_cheap_in_full(problem.compact):
        raise GaveUp("other methods come first for these circuits")
    return peeled_distance(problem.compact, state.tolerance, budget)


def _is_cheap_in_full(problem: Problem) -> bool:
    return problem.size << 2 * len(problem.qubits) <= _CHEAP_IN_FULL


def by_matrices(state: CheckState, budget: Budget) -> Finding:
    problem, reasons = state.subject(budget).compact, []
    if not _is_cheap_in_full(problem):
        try:
            return peeled_distance(problem, state.tolerance, budget)
        except GaveUp as error:
            reasons.append(error)
    try:
        distance = distance_between(problem, budget)
    except GaveUp as error:
        raise [*reasons, error][0] from None
    if distance.most <= state.tolerance:
        return distance.most
    with contextlib.suppress(GaveUp):
        return state.search(_MANY_ROUNDS if distance.least > state.tolerance else _FEW_ROUNDS, budget)
    raise GaveUp(
        f"the distance is between {max(distance.least, 0):.2g} and {distance.most:.2g}, and no input confirms it"
    )


def by_diagrams(state: CheckState, budget: Budget) -> Finding:
    """Asked for by name, every strategy runs, for the plot. Those after the first answer get a few seconds."""
    options, named = state.options, state.options.method == "diagrams"
    strategies = [options.strategy] if options.strategy != "all" else STRATEGIES if named else STRATEGIES[:2]
    problem, findings, failures = state.subject(budget), list[Finding](), []
    require_diagrams(problem.in_order)
    for number, strategy in enumerate(strategies):
        share = budget.share(1 / min(len(strategies) - number, 2))
        if findings:
            share.deadline = min(share.deadline, time.monotonic() + _SECONDS_ONCE_DECIDED)
        try:
            findings.append(_one_strategy(state, problem.in_order, strategy, share))
        except GaveUp as error:
            failures.append(error)
        if budget.seconds < 0 or (findings and not named):
            break
    if not findings:
        raise failures[0]
    return next((each for each in findings if isinstance(each, Counterexample)), findings[0])


def _one_strategy(state: CheckState, problem: Problem, strategy: str, budget: Budget) -> Finding:
    progress, outcome = Progress(), "cancelled"
    try:
        run_task(task_for(problem, strategy, problem.partial, budget), progress, budget)
        finding = _judge_diagram(state, problem, strategy, progress, budget)
        outcome = "not equivalent" if isinstance(finding, Counterexample) else "equivalent"
        return finding
    except GaveUp as error:
        outcome = str(error)
        raise
    finally:
        peak, finished = max(progress.nodes, default=1), progress.distance is not None
        state.diagrams.append(
            DiagramRun(strategy, outcome, progress.seconds, peak, progress.steps, progress.nodes, finished)
        )


def _judge_diagram(
    state: CheckState, problem: Problem, strategy: str, progress: Progress, budget: Budget
) -> Finding:
    assert progress.distance is not None
    distance = progress.distance + float_noise(problem)
    if distance <= state.tolerance:
        return distance
    if problem.partial:
        # A miter on the outputs knows nothing of ancillas and names no input. One on the inputs does both.
        progress = Progress()
        run_task(task_for(problem, strategy, False, budget), progress, budget)
        if progress.distance is not None and progress.distance + float_noise(problem) <= state.tolerance:
            return progress.distance + float_noise(problem)
    numbers = problem.qubits["number"].tolist()
    try:
        return state.confirm([{numbers[qubit]: label for qubit, label in progress.suspect.items()}], budget)
    except GaveUp:
        if not problem.partial:
            raise
    return state.search(_FEW_ROUNDS * _FEW_ROUNDS, budget)
