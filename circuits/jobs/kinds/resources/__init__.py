"""Measuring the exact depths, which `summaries.resources_of` then reports."""

from typing import Self

from circuits.engine.formats.forecast import Forecast
from circuits.jobs.kind import Inputs, JobKind, Makes, Outcome, Runner, StartedBy


class MeasureResources(JobKind):
    name = "resources"
    title = "Measure"
    summary = "Go through every gate, for the exact depth and T-depth."
    started_by = StartedBy.API
    makes = Makes.REPORT

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        return [cls()]

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast:
        counts = circuits[0].counts
        advice = "without --exact the depths are bounded at once"
        return Forecast("Measuring", max(counts.operations, counts.lowered), 5e7, advice)

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.compile.resources import exact_summary

        return Outcome(report=exact_summary(circuits[0], runner))
