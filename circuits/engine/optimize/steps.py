"""The steps that optimise one piece of a circuit, for each goal, and the survey that finds the pieces."""

from collections.abc import Sequence
from typing import Any

from circuits.engine.compile.logical_and import with_cheap_ands
from circuits.engine.ir.counts import Counts
from circuits.engine.ir.gate_array import Gates
from circuits.engine.lowering.counting import count
from circuits.engine.optimize.efforts import Reduced, reduce_gates, two_qubit_lowered
from circuits.engine.optimize.limits import Limits, StopCheck
from circuits.engine.optimize.lowered import Tally
from circuits.engine.runtime.planner.pieces import Use, block_for, gates_of
from circuits.engine.runtime.planner.survey import Policy, survey
from circuits.engine.runtime.steps import Context, Result, step
from circuits.engine.tree.ands import t_compiled
from circuits.engine.tree.blocks import Block


@step("find_pieces", version=3)
def find_pieces(
    context: Context, root: Block, measures: bool, grouping: dict[str, Any] | None = None
) -> Result:
    def may_measure(counts: Counts) -> bool:
        return measures and counts.t_equivalent + counts.rotations > 0

    return survey(context, root, Policy(lambda counts: counts.gates > 0, may_measure, lends=True), grouping)


@step("optimize_window", version=8)
def optimize_window(
    context: Context,
    window: Block,
    effort: str,
    borrow_idle: bool,
    goal: str = "gates",
    borrowed: int = 0,
    rounding: float = 0.0,
    staged: bool = True,
    **fields: Any,
) -> Result:
    """The fields are `Limits`. The data has the lowered window's two-qubit gates, which no counts give."""
    limits, before = Limits(**fields), window.counts
    stop_check, qubits = StopCheck(context, limits.deadline), window.qubits + borrowed

    def report(now: Tally) -> None:
        # On the way, an AND counts as any other Toffoli, which is no rise worth plotting.
        t_gates = min(now.t_count - t_compiled(window), 0)
        context.report({"gates": now.gates - before.lowered, "t_count": t_gates})

    def reduced(gates: Gates) -> Reduced:
        return reduce_gates(
            gates,
            qubits,
            effort,
            goal,
            borrow_idle=borrow_idle,
            seed=limits.seed,
            budget=limits.budget,
            rounding=rounding,
            stop=stop_check.must_stop,
            report=report,
        )

    gates = gates_of(window)
    best = plain = reduced(gates)
    # Merging finds an AND's 4 T gates by itself only where it sees the AND uncomputed too.
    cheap = with_cheap_ands(gates, qubits, "reverse", window.clbits) if goal == "gates" else gates
    if cheap is not gates and count(cheap).t_equivalent < count(plain.gates).t_equivalent:
        other = reduced(cheap)
        if _is_no_worse(count(other.gates), count(plain.gates)):
            best = other._replace(stages=(cheap, *other.stages))
    blocks = _blocks(context, window, [best.gates, *best.stages] if staged else [best.gates])
    return Result(blocks, {"two_qubit": plain.two_qubit_lowered}, stop_check.stopped)


@step("reduce_t_count", version=2)
def reduce_t_gates(
    context: Context, piece: Block, use: list[Any], options: dict[str, Any], staged: bool, **fields: Any
) -> Result:
    """Like `optimize_window`. The `options` are those of `reduce_t_count`."""
    from circuits.engine.optimize.t_count import reduce_t_count

    limits, (inverse, _, borrowed) = Limits(**fields), Use(*use)
    stop_check, gates = StopCheck(context, limits.deadline), gates_of(piece, inverse)
    qubits = piece.qubits + borrowed
    best = reduce_t_count(
        gates, qubits, piece.clbits, limits=limits, stop=stop_check.must_stop, lent=borrowed, **options
    )
    blocks = _blocks(context, piece, [best.gates, *best.stages] if staged else [best.gates], inverse)
    pairs = two_qubit_lowered(gates, qubits, options["borrow_idle"])
    return Result(blocks, {"two_qubit": pairs}, stop_check.stopped)


def _is_no_worse(new: Counts, old: Counts) -> bool:
    return all(getattr(new, name) <= getattr(old, name) for name in ("t_equivalent", "gates", "two_qubit"))


def _blocks(
    context: Context, source: Block, forms: Sequence[Gates], inverse: bool = False
) -> tuple[Block, ...]:
    """The first form is the result, whose change is reported."""
    blocks = tuple(block_for(source, [gates], context) for gates in forms)
    t_gates = t_compiled(blocks[0]) - t_compiled(source, inverse)
    context.report({"gates": blocks[0].counts.lowered - source.counts.lowered, "t_count": t_gates})
    return blocks
