"""The ICM form, and recycling and reordering wires: see `circuits.engine.icm`."""

from typing import Self

from circuits.engine.formats.forecast import Forecast
from circuits.jobs.kind import Inputs, JobKind, Outcome, Runner, parameter


class Icm(JobKind):
    name = "icm"
    guide = "guides/icm"
    title = "Rewrite as ICM"
    summary = (
        "Turn a Clifford+T circuit into initialisations, CNOTs and measurements (ICM), for the surface code."
    )
    qasm_version = 3

    recycle: bool = parameter(False, "Put new qubits on the wires of measured ones.")
    defer_frame: bool = parameter(
        False,
        "Put off the X and Z corrections until the outputs. The conditions grow long, so it suits small circuits.",
    )
    insert_s: tuple[str, ...] = parameter(
        (),
        "Gates after which to insert an S correction, by identifier: 2 is the third, and 2.5 its sixth part.",
    )

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        return [cls(recycle=True, insert_s=("0",))]

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.icm.steps import run_on, to_icm

        return Outcome(*run_on(circuits[0], to_icm, self.as_json(), runner))


class Recycle(JobKind):
    name = "recycle"
    guide = "guides/icm"
    title = "Recycle wires"
    summary = "Reuse the wires of qubits that have been measured, reset or released."
    bytes_a_wire = 1000

    from_zero: bool = parameter(False, "All qubits start in |0>, so none needs a wire before its first gate.")
    ancillas: tuple[str, ...] = parameter(
        (), "Registers or qubits, such as anc or q[3], that start in |0> and are no outputs."
    )
    notes: bool = parameter(
        False, "Use the constant inputs and unwanted outputs that a .real or .qc file declares."
    )
    keep_measured: bool = parameter(False, "Keep qubits that end measured or reset as outputs.")
    drop_barriers: bool = parameter(False, "Remove the barriers, which keep their qubits alive together.")

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        return [cls(from_zero=True)]

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast:
        from circuits.engine.icm.lifetimes import check_size

        check_size(operations := circuits[0].counts.operations)
        return Forecast("Recycling the wires of", operations, 3e6)

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.icm.steps import recycle_wires, run_on

        return Outcome(*run_on(circuits[0], recycle_wires, self.as_json(), runner))


class Reorder(JobKind):
    name = "reorder"
    guide = "guides/icm"
    title = "Reorder wires"
    summary = "Put the wires in a given order, or in one that shortens the span of the gates."

    order: tuple[int, ...] = parameter(
        (), "The numbers of all the wires, in their new order. Leave it out to shorten the gates.", minimum=0
    )

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast:
        memory = 0 if self.order else 2000 * circuits[0].layout.qubits
        return Forecast("Reordering the wires of", stored_gates, 1e7, memory=memory)

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.icm.steps import reorder_wires, run_on

        return Outcome(*run_on(circuits[0], reorder_wires, self.as_json(), runner))
