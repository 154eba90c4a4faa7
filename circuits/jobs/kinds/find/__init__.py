"""Listing the matches of a pattern: see `circuits.engine.rewrite`."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Self

from circuits.engine.formats.forecast import Forecast
from circuits.jobs.kind import Inputs, JobKind, Makes, Outcome, Runner, StartedBy, parameter

if TYPE_CHECKING:
    from circuits.engine.rewrite.rules.rule import Rule


class Find(JobKind):
    name = "find"
    title = "Find"
    summary = "Count and list the matches of a pattern. Nothing changes."
    started_by = StartedBy.OWN_PAGE
    makes = Makes.REPORT

    pattern: str = parameter("", "A rule's name, or gates such as: t a; cx a,b;", positional=True)
    start: int = parameter(0, "The number of the gate to start from.", minimum=0)
    limit: int = parameter(100, "How many matches to list.", minimum=1, maximum=10_000)
    definition: str = parameter("", "The rule that it names, if that is not built in, as JSON.", hidden=True)

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        return [cls("h a")]

    def defining(self, rule: "Rule | None") -> Self:
        return replace(self, definition=json.dumps(rule.as_json())) if rule else self

    def for_owner(self, owner_id: int) -> Self:
        from circuits.engine.rewrite.finding import cases_to_find
        from circuits.store.rules import rules_of

        request = self.defining(rules_of(owner_id).get(self.pattern.strip()))
        cases_to_find(request._sought())
        return request

    def _sought(self) -> "str | Rule":
        from circuits.engine.rewrite.rules.rule import Rule

        return Rule.from_json(json.loads(self.definition)) if self.definition else self.pattern

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast:
        left = max(circuits[0].counts.operations - self.start, 0)
        return Forecast("Searching", left, 4e6, "extract a region, and search that")

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.rewrite.finding import find_all

        found = find_all(circuits[0], self._sought(), runner, self.start, self.limit)
        return Outcome(report={"count": found.count, "matches": found.matches, "resume": found.resume})
