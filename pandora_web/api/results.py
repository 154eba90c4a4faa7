"""From a function's arguments to a job's request, and from its outcome to a `Circuit` with a proof and a report."""

from collections.abc import Mapping
from typing import Any, TypeVar

from circuits.engine.equivalence.proof import UNCHECKED
from circuits.engine.tree import circuit as engine
from circuits.jobs.first_run import compiling_ahead
from circuits.jobs.kind import JobKind, Outcome
from circuits.jobs.samples import sample_works
from pandora_web.api.circuit import Circuit, warn
from pandora_web.foresight import perform

Kind = TypeVar("Kind", bound=JobKind)


class NotProvedWarning(UserWarning):
    """A result could not be proved equal to its input. It was not refuted either: that raises `CircuitError`."""


def request_of(kind: type[Kind], arguments: Mapping[str, Any]) -> Kind:
    """`arguments` are a function's `locals()`, of which the kind takes and checks those that it declares."""
    return kind(**{each.name: arguments[each.name] for each in kind.parameters() if each.name in arguments})


def result_of(outcome: Outcome, source: engine.Circuit | None = None) -> Circuit:
    assert outcome.circuit is not None
    if outcome.proof and outcome.proof.gap not in ("", UNCHECKED.gap):
        warn(NotProvedWarning(f"the result is not proved equal to its input: {outcome.proof.gap}"))
    return Circuit(outcome.circuit, outcome, source)


def outcome_of(request: JobKind, source: engine.Circuit) -> Outcome:
    """Run it in this process. On a first run, its kernels are compiled on all cores."""
    with compiling_ahead(lambda: sample_works([], [request], None)):
        return perform(request, [source])
