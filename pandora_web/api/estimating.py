"""From a circuit, or from bare counts, to physical qubits and time, and what each subroutine costs."""

from collections.abc import Mapping
from typing import Any, Literal

from circuits.engine.estimate import estimating
from circuits.engine.estimate.counting.tree import count_circuit
from circuits.engine.estimate.logical import LogicalCounts
from circuits.engine.estimate.machine import Machine
from circuits.engine.estimate.profile import profile as profile_of
from circuits.engine.ir.errors import CircuitError
from pandora_web.api.circuit import CircuitLike, engine_circuit
from pandora_web.notebooks.reports import EstimateReport


def estimate(
    circuit: "CircuitLike | None" = None,
    *,
    counts: Mapping[str, float] | str | None = None,
    model: Literal["beverland", "litinski", "gidney", "bicycle"] = "beverland",
    error_rate: float | None = None,
    budget: float | None = None,
    cycle_us: float | None = None,
    reaction_us: float | None = None,
    synthesis: Literal["mixed-fallback", "gridsynth"] = "mixed-fallback",
    machine: str | None = None,
    save_machine: str | None = None,
) -> dict[str, Any]:
    """What `pandora estimate --json` prints, for a circuit or for `counts` such as {"qubits": 100, "t": 1e6}.

    The physical `error_rate` and the `budget` of failure are 0.001 by default. `cycle_us` and `reaction_us`, in
    microseconds, are by default those of the `model`. `synthesis` names the method by which rotations are priced.
    `machine` starts from one that is saved in the library of `pandora serve`, and `save_machine` saves one there.
    Where no distance is enough, it raises a `CircuitError` that says so.
    """
    given = {"error_rate": error_rate, "budget": budget, "cycle_us": cycle_us, "reaction_us": reaction_us}
    chosen = _machine(machine, save_machine, given)
    return EstimateReport(estimating.estimate(_counts(circuit, counts), chosen, model, synthesis))


def profile(circuit: CircuitLike, against: "CircuitLike | None" = None) -> dict[str, Any]:
    """What each subroutine costs, as `pandora tree --by name --json` prints it.

    `bottom_up` has every subroutine, the most T gates first, and `top_down` starts from the whole circuit. A row has
    its `name`, its `own` and `total` cost, and the rows `below` it. `against` an earlier circuit, it has `before` too.
    """
    sides = [circuit] if against is None else [circuit, against]
    return profile_of(*(count_circuit(engine_circuit(each)) for each in sides))


def _counts(circuit: "CircuitLike | None", counts: Mapping[str, float] | str | None) -> LogicalCounts:
    if circuit is not None and counts is None:
        return count_circuit(engine_circuit(circuit))
    if circuit is None and isinstance(counts, Mapping | str):
        return LogicalCounts.parsed(counts) if isinstance(counts, str) else LogicalCounts.given(counts)
    raise CircuitError('give either a circuit or counts, such as counts={"qubits": 100, "t": 1e6}')


def _machine(name: str | None, new_name: str | None, given: Mapping[str, float | None]) -> Machine:
    if name is None and new_name is None:
        return Machine().changed(**given)
    from pandora_web.stack import open_store

    with open_store():
        from circuits.store.estimates import find_machine, save_machine
        from circuits.store.library import local_user

        owner_id = local_user().pk
        machine = find_machine(owner_id, name).changed(**given)
        if new_name is not None:
            save_machine(owner_id, new_name, machine)
        return machine
