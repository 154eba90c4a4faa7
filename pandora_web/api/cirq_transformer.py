"""The optimiser as a Cirq transformer."""

from typing import Any

import cirq

from pandora_web.api.files import from_cirq
from pandora_web.api.optimizing import optimize


@cirq.transformer
def cirq_transformer(
    circuit: cirq.AbstractCircuit,
    *,
    context: cirq.TransformerContext | None = None,
    effort: str | None = None,
) -> cirq.Circuit:
    """Lowers to Clifford+Rz and reduces, subcircuits included.

    Operations that are not unitary, act on qudits, or bear one of the context's `tags_to_ignore` stay as they
    are, and the gates between them are optimised.
    """
    ignored = set(context.tags_to_ignore if context else ())
    operations: list[cirq.Operation] = []
    waiting: list[cirq.Operation] = []
    held: list[cirq.Operation] = []
    blocked: set[cirq.Qid] = set()
    for operation in circuit.all_operations():
        if _stays(operation, ignored):
            held.append(operation)
            blocked.update(operation.qubits)
            continue
        if not blocked.isdisjoint(operation.qubits):
            operations += [*_optimised(waiting, effort), *held]
            waiting, held, blocked = [], [], set()
        waiting.append(operation)
    return cirq.Circuit(operations, _optimised(waiting, effort), held)


def _stays(operation: cirq.Operation, ignored: set[Any]) -> bool:
    inner = operation.untagged
    if not ignored.isdisjoint(operation.tags) or any(qid.dimension != 2 for qid in operation.qubits):
        return True
    if isinstance(inner, cirq.CircuitOperation):
        parts = inner.replace(repetitions=1, repetition_ids=None).mapped_circuit().all_operations()
        return cirq.is_parameterized(inner) or any(_stays(part, ignored) for part in parts)
    return not cirq.has_unitary(operation)


def _optimised(operations: list[cirq.Operation], effort: str | None) -> list[cirq.Operation]:
    qubits = sorted({qubit for operation in operations for qubit in operation.qubits})
    result = optimize(from_cirq(operations, qubits), effort)
    ancillas = [cirq.ops.CleanQubit(place, prefix="pandora") for place in range(result.qubits - len(qubits))]
    return list(result.to_cirq([*qubits, *ancillas]).all_operations())
