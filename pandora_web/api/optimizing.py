"""The optimiser."""

from typing import Any, Literal, TypeAlias

from circuits.jobs.kinds.optimize import Optimize
from circuits.jobs.kinds.tradeoff import Tradeoff
from pandora_web.api.circuit import Circuit, CircuitLike, engine_circuit
from pandora_web.api.results import outcome_of, request_of, result_of
from pandora_web.foresight import perform
from pandora_web.notebooks.reports import TradeoffReport

Effort: TypeAlias = Literal["fast", "full", "deep"]


def optimize(
    circuit: CircuitLike,
    effort: Effort | None = None,
    *,
    goal: Literal["gates", "t-count", "depth"] = "gates",
    to: Literal["clifford+t", "clifford+rz", "toffoli"] = "clifford+rz",
    epsilon: float = 1e-6,
    synthesis: Literal["gridsynth", "fallback"] = "gridsynth",
    ancillas: int | None = None,
    seconds: float | None = None,
    budget: float = 1.0,
    seed: int = 0,
    verify: bool = True,
) -> Circuit:
    """Lower to the gate set `to`, with the fewest gates, the fewest T gates or the least depth.

    The `goal` "gates" adds no qubits and no measurements. "t-count" may measure, and add up to `ancillas` qubits,
    by default 32. "depth" keeps to the pairs of qubits that the lowered circuit uses. For Clifford+T, `epsilon` is
    the error allowed over all rotations together, and the `synthesis` "fallback" takes one ancilla, to run fewer
    T gates on average.

    The `effort` "fast" merges rotations. "full", which None stands for, also searches for fewer gates and CNOTs.
    "deep" then searches for fewer T gates, pays for them in CNOTs, and may use the `ancillas` under any goal.
    A search does `budget` times the usual work, or ends after `seconds`. The same `seed` and budget give the
    same result. `verify` proves the result equal to the input.
    """
    request = request_of(Optimize, locals() | {"effort": Optimize.effort if effort is None else effort})
    source = engine_circuit(circuit)
    return result_of(outcome_of(request, source), source)


def tradeoff(
    circuit: CircuitLike,
    *,
    most: int = 256,
    to: Literal["clifford+t", "clifford+rz", "toffoli"] = "clifford+rz",
    epsilon: float = 1e-6,
) -> dict[str, Any]:
    """The T-count that `optimize` reaches under the goal "t-count" with 0, 1, 2, 4 and up to `most` ancillas.

    `to` and `epsilon` are as for `optimize`. The result has `t_count_by_compile`, and `points`, each with its
    `ancillas`, `ancillas_added`, `t_count` and `rotations`. No circuit is kept or proved.
    """
    return TradeoffReport(perform(request_of(Tradeoff, locals()), [engine_circuit(circuit)]).report)
