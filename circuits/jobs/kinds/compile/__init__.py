"""Lowering to a gate set: see `circuits.engine.compile`."""

from typing import Self

from circuits.engine.formats.forecast import Forecast
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import (
    Inputs,
    JobKind,
    Outcome,
    Runner,
    epsilon_parameter,
    gate_set_parameter,
    parameter,
    synthesis_parameter,
    verify_parameter,
)


class Compile(JobKind):
    name = "compile"
    guide = "guides/compiling"
    title = "Compile"
    summary = "Break every gate into those that a machine runs, such as Clifford+T."
    main_parameters = ("to", "epsilon")

    to: str = gate_set_parameter("clifford+t")
    epsilon: float = epsilon_parameter()
    ancillas: str = parameter(
        "borrowed",
        "Gates with many controls need helper qubits: they borrow idle ones, or get new ones.",
        choices=["borrowed", "new"],
    )
    logical_and: str = parameter(
        "measure",
        "A Toffoli onto a fresh qubit takes 4 T gates. Undoing it takes none by measurement, or 4 in reverse."
        " With off, it takes 7 each way.",
        choices=["measure", "reverse", "off"],
    )
    verify: bool = verify_parameter()
    synthesis: str = synthesis_parameter()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.epsilon <= 0:
            raise CircuitError("epsilon must be above 0")

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        # Synthesis has no kernel of its own.
        return [cls("clifford+rz", ancillas=ancillas) for ancillas in ("borrowed", "new")]

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast:
        return Forecast("Compiling", stored_gates, 4e6)

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.compile.compiler import compile_circuit
        from circuits.engine.compile.targets import Target

        target = Target(self.to, self.ancillas, self.logical_and, self.synthesis)
        compiled = compile_circuit(circuits[0], target, self.epsilon, self.verify, runner)
        return Outcome(compiled.circuit, compiled.report, compiled.proof, compiled.expected)
