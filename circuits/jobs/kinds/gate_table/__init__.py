"""Opening a version as a gate table, and storing a table as a version. `steps` does both."""

from circuits.engine.formats.forecast import Forecast
from circuits.jobs.kind import Inputs, JobKind, Makes, Outcome, Runner, StartedBy, parameter


class OpenTable(JobKind):
    name = "open-table"
    title = "Open as a gate table"
    summary = "Open a version as rows, to query in SQL and to edit in place."
    started_by = StartedBy.API
    makes = Makes.REPORT

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast:
        """Each wire has a row at either end."""
        from circuits.store.gate_table.opening import BYTES_A_ROW, check_openable

        check_openable(circuits[0])
        operations, ends = circuits[0].counts.operations, 2 * circuits[0].layout.wires
        size = BYTES_A_ROW * (operations + ends)
        return Forecast(
            "Opening", operations, 2e5, "extract a region, and open that", size, BYTES_A_ROW * ends
        )

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.runtime.steps import Work
        from circuits.jobs.kinds.gate_table.steps import open_for_owner

        work = Work((circuits[0].root,), {"layout": circuits[0].layout.as_json()})
        return Outcome(report=runner.map(open_for_owner, [work])[0].data)


class Checkpoint(JobKind):
    name = "checkpoint"
    title = "Checkpoint"
    summary = "Store a gate table as a new version of the circuit that it was opened from."
    started_by = StartedBy.API

    table: int = parameter(
        0, "A table that was opened from the job's input.", minimum=0, maximum=(1 << 63) - 1
    )

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.runtime.steps import Work
        from circuits.jobs.kinds.gate_table.steps import checkpoint

        (result,) = runner.map(checkpoint, [Work(params={"table": self.table})])
        return Outcome(circuits[0].with_root(result.blocks[0]))
