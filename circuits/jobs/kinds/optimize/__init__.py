"""Reducing the T-count and the gate count: see `circuits.engine.optimize`."""

from types import MappingProxyType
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

USUAL_ANCILLAS = 32
"""For the goal t-count."""


class Optimize(JobKind):
    name = "optimize"
    guide = "guides/optimising"
    title = "Optimise"
    bytes_a_wire = 500
    summary = "Find an equal circuit with fewer T gates, fewer gates or less depth."
    stoppable = optimises = True
    main_parameters = ("goal",)
    in_the_browser = MappingProxyType({"goal": "t-count"})

    effort: str = parameter(
        "full",
        "fast merges rotations, at millions of gates a second. full also searches for fewer gates and CNOTs,"
        " with the same T-count. deep then searches for fewer T gates, and pays for them in CNOTs.",
        choices=["fast", "full", "deep"],
    )
    ancillas: int | None = parameter(
        None,
        f"The most helper qubits to add: unless told, {USUAL_ANCILLAS} for the fewest T gates, and otherwise none."
        " Under the goal gates, only the effort deep can use them.",
        minimum=0,
        maximum=1_000_000,
    )
    seconds: float | None = parameter(
        None, "End the search after this long, and keep the best so far.", minimum=0, maximum=1_000_000
    )
    budget: float = parameter(
        1.0, "The work of the search, as a multiple of the usual.", minimum=0.001, maximum=10_000
    )
    seed: int = parameter(0, "The same seed and budget give the same result.", minimum=0, maximum=2**63 - 1)
    verify: bool = verify_parameter()
    goal: str = parameter(
        "gates",
        "For T gates it may add qubits and measure. For depth it joins no new pairs of qubits.",
        choices=["gates", "t-count", "depth"],
        in_words=["Fewest gates, with no new qubits", "Fewest T gates", "Least depth"],
    )
    to: str = gate_set_parameter("clifford+rz")
    epsilon: float = epsilon_parameter()
    synthesis: str = synthesis_parameter()

    def __post_init__(self) -> None:
        super().__post_init__()
        needed = int((self.to, self.synthesis) == ("clifford+t", "fallback"))
        if self.ancillas is None:
            object.__setattr__(self, "ancillas", USUAL_ANCILLAS if self.goal == "t-count" else needed)
        if needed and self.goal == "depth":
            raise CircuitError(
                "the synthesis fallback joins qubits to an ancilla, so it does not go with the goal depth"
            )
        if needed and not self.ancillas:
            raise CircuitError("the synthesis fallback needs one ancilla, and none is allowed")
        if self.ancillas and not needed and self.effort != "deep" and self.goal != "t-count":
            raise CircuitError(
                f"only the effort deep can use ancillas, not {self.effort}, unless the goal is t-count"
            )
        if self.effort == "deep" and self.goal == "depth":
            raise CircuitError(
                "the effort deep buys T gates with depth, so it does not go with the goal depth"
            )
        if self.to == "toffoli" and (self.effort == "deep" or self.goal == "depth"):
            raise CircuitError(
                "the effort deep and the goal depth break up the Toffolis: choose another gate set"
            )
        if self.epsilon <= 0:
            raise CircuitError("epsilon must be above 0")

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        return [
            cls("deep", ancillas=4, budget=0.01),
            cls(goal="t-count", budget=0.01),
            cls(goal="depth", budget=0.01),
        ]

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast | None:
        """The effort deep searches for as long as its budget allows, which the size does not tell."""
        if self.effort == "deep":
            return None
        if self.effort == "fast" or self.seconds is not None:
            return Forecast("Optimising", stored_gates, 4e6, memory=128 * circuits[0].layout.wires)
        return Forecast(
            "Optimising", stored_gates, 4e5 / max(self.budget, 0.1), "the effort fast is ten times as quick"
        )

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.compile.targets import Target
        from circuits.engine.optimize.limits import Limits, deadline_in
        from circuits.engine.optimize.request import Request, optimised

        limits = Limits(self.seed, self.budget, deadline_in(self.seconds, runner))
        target, ancillas = Target(self.to, synthesis=self.synthesis), self.ancillas or 0
        request = Request(self.effort, self.goal, target, self.epsilon, ancillas, limits, self.verify)
        result = optimised(circuits[0], request, runner)
        return Outcome(result.circuit, result.report, result.proof, result.expected)
