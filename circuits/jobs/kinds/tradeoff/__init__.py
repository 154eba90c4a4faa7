"""The T-count against the ancillas allowed: see `circuits.engine.optimize.tradeoff`."""

from typing import Self

from circuits.engine.formats.forecast import Forecast
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import (
    Inputs,
    JobKind,
    Makes,
    Outcome,
    Runner,
    epsilon_parameter,
    gate_set_parameter,
    parameter,
)


class Tradeoff(JobKind):
    name = "tradeoff"
    guide = "guides/optimising"
    title = "Weigh ancillas"
    bytes_a_wire = 200
    summary = "See how many T gates 1, 2, 4 and more helper qubits (ancillas) would save."
    makes = Makes.REPORT
    main_parameters = ("most",)

    most: int = parameter(256, "The most ancillas to try.", minimum=1, maximum=1_000_000)
    to: str = gate_set_parameter("clifford+rz")
    epsilon: float = epsilon_parameter()

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.epsilon <= 0:
            raise CircuitError("epsilon must be above 0")

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        # Its kernels are the optimiser's.
        return []

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast:
        return Forecast("Weighing", stored_gates, 4e6 / (self.most.bit_length() + 1))

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.optimize.tradeoff import tradeoff

        return Outcome(report=tradeoff(circuits[0], self.most, self.to, self.epsilon, runner))
