"""The optimiser as a pass of Qiskit's transpiler."""

from typing import Any

from qiskit import QuantumCircuit
from qiskit.converters import circuit_to_dag, dag_to_circuit
from qiskit.transpiler.basepasses import TransformationPass

from circuits.engine.errors import CircuitError
from pandora_web.api.optimizing import optimize


class QiskitPass(TransformationPass):  # type: ignore[misc]
    """Lowers to Clifford+Rz and reduces. It may join any two qubits, so run it before layout and routing."""

    def __init__(self, effort: str | None = None, **options: Any) -> None:
        super().__init__()
        if options.get("ancillas"):
            raise CircuitError("a transpiler pass keeps the circuit's wires: use optimize for ancillas")
        self._effort, self._options = effort, options

    def run(self, dag: Any) -> Any:
        original = dag_to_circuit(dag)
        result: QuantumCircuit = original.copy_empty_like()
        result.global_phase = 0
        result.compose(optimize(original, self._effort, **self._options).to_qiskit(), inplace=True)
        return circuit_to_dag(result)
