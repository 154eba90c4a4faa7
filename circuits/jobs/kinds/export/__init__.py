"""A large download, which `steps` writes in `pieces`."""

from dataclasses import replace
from typing import Self

from circuits.engine.formats.forecast import Forecast
from circuits.jobs.kind import Inputs, JobKind, Makes, Outcome, Runner, StartedBy, parameter


class Export(JobKind):
    name = "export"
    title = "Export"
    summary = "Prepare a file, which the version's download then streams for a day."
    started_by = StartedBy.API
    makes = Makes.FILE

    format: str = parameter("qasm2", "As for a download.")

    def for_owner(self, owner_id: int) -> Self:
        from circuits.engine.formats.registry import format_named

        format_named(self.format)
        return self

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast:
        """A prepared file is kept compressed, at a size that cannot be told."""
        from circuits.engine.formats.file_size import of_writing
        from circuits.engine.formats.registry import format_named
        from circuits.jobs.kinds.export.steps import check_downloadable

        check_downloadable(circuits[0], format_named(self.format))
        return replace(of_writing(circuits[0], format_named(self.format)), size=0)

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.formats.registry import format_named
        from circuits.jobs.kinds.export.steps import export

        return Outcome(
            report={"format": self.format, "bytes": export(circuits[0], format_named(self.format), runner)}
        )
