"""An estimate, as the JSON that commands, pages and Python all give."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from circuits.engine.estimate.design import Assumption, Design, Model, failure_of, frontier
from circuits.engine.estimate.logical import LABELS, Cost, LogicalCounts, Operations
from circuits.engine.estimate.machine import Machine
from circuits.engine.estimate.models import MODELS
from circuits.engine.estimate.problem import SYNTHESES, Problem
from circuits.engine.ir.errors import CircuitError

T = TypeVar("T")

DEFAULT_MODEL, DEFAULT_SYNTHESIS = "beverland", "mixed-fallback"

POINT = ("physical_qubits", "seconds", "distance", "factories", "failure", "layout", "factory")


class OutOfReach(CircuitError):
    """The model has no design that meets the budget."""


def estimate(
    counts: LogicalCounts, machine: Machine, model: str = DEFAULT_MODEL, synthesis: str = DEFAULT_SYNTHESIS
) -> dict[str, Any]:
    """The fastest design, and the frontier that leads to it from the smallest."""
    chosen = _named("model", MODELS, model)
    machine = _for_model(machine, chosen)
    problem = _problem(counts, machine, synthesis)
    designs = frontier(chosen, problem)
    if not designs:
        raise OutOfReach(
            f"no distance is enough for a failure budget of {machine.budget:g} at an error rate of "
            f"{machine.error_rate:g} in the model {model}: {chosen.limit}"
        )
    best = designs[-1]
    errors = {**best.errors, "synthesis": problem.synthesis_error}
    return {
        **_point(best, problem),
        "t_per_rotation": problem.t_per_rotation,
        "qubits_by_use": {use: size for use, size in best.qubits.items() if size},
        "failure_by_cause": {cause: chance for cause, chance in errors.items() if chance},
        "seconds_by_subroutine": list(_subroutines(counts, best)),
        "frontier": [_point(design, problem) for design in designs],
        "parameters": {"model": model, **machine.as_json(), "synthesis": synthesis},
        "counts": {name: getattr(counts, name) for name in LABELS},
        "upper_bounds": list(counts.bounds),
        "assumptions": [each._asdict() for each in _assumptions(chosen, problem, synthesis)],
        "leaves_out": chosen.leaves_out,
    }


def fastest_design(counts: LogicalCounts) -> Design | None:
    """That of an estimate with every default. None if no design meets the budget."""
    model = MODELS[DEFAULT_MODEL]
    designs = frontier(model, _problem(counts, _for_model(Machine(), model), DEFAULT_SYNTHESIS))
    return designs[-1] if designs else None


def seconds_of(part: Operations, whole: Operations, design: Design) -> float:
    """The time of each kind of operation is shared out by how many of that kind a part of the circuit runs."""
    kinds = zip(design.effort, part, whole, strict=True)
    effort = sum(each * min(count / all_of_them, 1) for each, count, all_of_them in kinds if all_of_them)
    return design.seconds * effort / sum(design.effort)


def _for_model(machine: Machine, model: Model) -> Machine:
    return machine.changed(
        cycle_us=model.cycle_us if machine.cycle_us is None else machine.cycle_us,
        reaction_us=model.reaction_us if machine.reaction_us is None else machine.reaction_us,
    )


def _problem(counts: LogicalCounts, machine: Machine, synthesis: str) -> Problem:
    assert machine.cycle_us is not None and machine.reaction_us is not None
    return Problem(
        # Even Cliffords alone have to be read out.
        counts if any(counts.operations) else replace(counts, measurements=1),
        machine.error_rate,
        machine.cycle_us / 1e6,
        machine.reaction_us / 1e6,
        machine.budget,
        _named("synthesis", SYNTHESES, synthesis),
    )


def _named(what: str, choices: Mapping[str, T], name: str) -> T:
    if not isinstance(name, str) or name not in choices:
        raise CircuitError(f"{what} must be one of {', '.join(choices)}")
    return choices[name]


def _point(design: Design, problem: Problem) -> dict[str, Any]:
    return {key: failure_of(design, problem) if key == "failure" else getattr(design, key) for key in POINT}


def _subroutines(counts: LogicalCounts, design: Design) -> Iterator[dict[str, Any]]:
    def seconds(cost: Cost) -> float:
        return seconds_of(cost.operations, counts.operations, design)

    timed = (each for each in counts.subroutines if any(each.total.operations))
    for each in sorted(timed, key=lambda each: -seconds(each.total)):
        times = {"seconds": seconds(each.total), "own_seconds": seconds(each.own)}
        yield {"name": each.name, "path": each.path or "", "runs": each.runs, **times}


def _assumptions(model: Model, problem: Problem, synthesis: str) -> Iterator[Assumption]:
    yield from model.assumptions
    if problem.counts.rotations:
        text = f"A rotation takes {problem.t_per_rotation} T gates by {synthesis} synthesis, within a third of the budget."
        yield Assumption(text, problem.synthesis.source)
    yield Assumption(
        "A run takes at least the reaction time for each layer of its reaction depth. Waiting slows the cycles "
        "down, and adds no errors.",
        "Pandora Web",
    )
    yield Assumption(
        "The probability of failure is the sum over its causes, which is an upper bound.", "Pandora Web"
    )
