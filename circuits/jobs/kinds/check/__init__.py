"""Checking the whole store, which `steps` does a shard at a time."""

from circuits.jobs.kind import Inputs, JobKind, Makes, Outcome, Runner, StartedBy, parameter


class Check(JobKind):
    """Only staff may start it: its report names everybody's damaged circuits."""

    name = "check"
    title = "Check"
    summary = "Read every stored block, and check its hash, its counts and its edges."
    inputs = 0
    started_by = StartedBy.HOUSEKEEPING
    makes = Makes.REPORT

    shards: int = parameter(1, "Into how many tasks the keys are divided.", minimum=1)
    free: bool = parameter(
        False, "Also free the blocks and objects that nothing uses, if no block is damaged."
    )

    def default_name(self) -> str:
        return "the store"

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.jobs.kinds.check.steps import check_store

        return Outcome(report=check_store(self.shards, self.free, runner))
