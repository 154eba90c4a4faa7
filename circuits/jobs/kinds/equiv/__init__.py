"""Checking two circuits for equivalence: in memory, or `on_table`. `wording` puts a verdict into words."""

from dataclasses import fields, replace
from typing import TYPE_CHECKING

from circuits.engine.equivalence.options import MEASUREMENTS, METHODS, STRATEGIES, Options
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import Inputs, JobKind, Makes, Outcome, Runner, StartedBy, parameter

if TYPE_CHECKING:
    from circuits.engine.equivalence.verdict import Verdict
    from circuits.engine.tree.circuit import Circuit


class Equiv(JobKind):
    name = "equiv"
    guide = "guides/equivalence"
    title = "Check"
    summary = "Prove two circuits equivalent, or find an input on which they differ."
    inputs = 2
    started_by = StartedBy.OWN_PAGE
    makes = Makes.REPORT
    main_parameters = ("method", "timeout", "tolerance", "measurements")
    listed_keys = ("verdict",)

    method: str = parameter(Options.method, "auto tries them all, the cheapest first.", choices=METHODS)
    timeout: float = parameter(Options.timeout, "The time limit, in seconds.", minimum=0, maximum=1_000_000)
    tolerance: float | None = parameter(
        None,
        "The distance allowed between the whole circuits, in operator norm: for rounded angles, or the epsilon"
        " of a synthesis. By default 1e-7, or 0 if all angles are exact and some are tiny.",
        minimum=0,
        maximum=0.1,
    )
    measurements: str = parameter(
        Options.measurements,
        "keep compares the measured bits and the qubits, ignore leaves final measurements out, and only"
        " compares just the measured outcomes.",
        choices=MEASUREMENTS,
    )
    ancillas: tuple[int, ...] = parameter((), "Qubits that start in zero, counted from 0.", minimum=0)
    garbage: tuple[int, ...] = parameter((), "Qubits that are no outputs.", minimum=0)
    from_zero: bool = parameter(False, "Every qubit starts in zero.")
    notes: bool = parameter(
        False, "Use the constant inputs and unwanted outputs that .real and .qc files declare."
    )
    permutation: tuple[int, ...] = parameter(
        (), "For each qubit of the first circuit, the qubit of the second that stands for it.", minimum=0
    )
    output_permutation: tuple[int, ...] = parameter(
        (), "The same at the end, if the second circuit leaves its qubits elsewhere.", minimum=0
    )
    strategy: str = parameter(Options.strategy, "For decision diagrams.", choices=["all", *STRATEGIES])
    memory: int = parameter(Options.memory, "The memory limit, in megabytes.", minimum=16, maximum=1 << 22)
    engine: str = parameter(
        "kernel",
        "For the method rewriting: kernel works in memory, and sql in the database.",
        choices=["kernel", "sql"],
    )
    workers: int = parameter(1, "For rewriting in the database.", minimum=1, maximum=256)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.engine == "sql" and self.method != "rewriting":
            raise CircuitError("the engine sql is for the method rewriting")
        if self.workers > 1 and self.engine != "sql":
            raise CircuitError("several workers need the engine sql")

    @property
    def options(self) -> Options:
        return Options(**{each.name: getattr(self, each.name) for each in fields(Options)})

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        return Outcome(report=self.verdict(runner, *circuits).as_json())

    def verdict(self, runner: Runner, first: "Circuit", second: "Circuit") -> "Verdict":
        """It is on the circuits as they were read, so it lists what their readers could not keep."""
        from circuits.engine.formats.losses import losses_of

        if self.engine == "sql":
            from circuits.jobs.kinds.equiv.on_table import check_on_table

            verdict = check_on_table(first, second, self.options, self.workers, runner)
        else:
            from circuits.engine.equivalence.comparing import compare_circuits

            verdict = compare_circuits(runner, first, second, self.options)
        losses = sorted({f"{loss}." for each in (first, second) for loss in losses_of(each.layout)})
        return replace(verdict, assumptions=(*verdict.assumptions, *losses))
