"""Applying rewrite rules: in the kernel engine, or `on_table`."""

import json
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Self

from circuits.engine.formats.forecast import Forecast
from circuits.engine.ir.errors import CircuitError
from circuits.jobs.kind import Inputs, JobKind, Outcome, Runner, StartedBy, parameter, verify_parameter

if TYPE_CHECKING:
    from circuits.engine.rewrite.rules.rule import Rule
    from circuits.engine.rewrite.schedule import Rewritten, Schedule
    from circuits.engine.tree.circuit import Circuit


class Rewrite(JobKind):
    name = "rewrite"
    guide = "guides/rewriting"
    title = "Rewrite"
    bytes_a_wire = 700
    summary = "Replace patterns of gates, by built-in rules or your own."
    started_by = StartedBy.OWN_PAGE
    stoppable = True

    rule: tuple[str, ...] = parameter((), "The rules, by name.")
    engine: str = parameter(
        "kernel",
        "kernel works in memory, and is the faster. sql works in the database, on a table with a row for each gate.",
        choices=["kernel", "sql"],
        in_words=["In memory (kernel)", "In the database (sql)"],
    )
    workers: int = parameter(1, "For sql: how many rewrite at once.", minimum=1, maximum=32)
    share: str = parameter("gates", "What those workers divide among them.", choices=["gates", "rules"])
    seconds: float | None = parameter(None, "A time limit.", minimum=0.001, maximum=7 * 24 * 3600)
    order: str = parameter(
        "auto",
        "Sequential passes or random positions. Auto is random where there is a time limit and no passes.",
        choices=["auto", "sequential", "random"],
    )
    passes: int | None = parameter(None, "Stop after so many passes.", minimum=1, maximum=100)
    seed: int = parameter(0, "For random positions.", minimum=0, maximum=(1 << 32) - 1)
    at: int | None = parameter(None, "Apply one rule once, at the gate with this number.", minimum=0)
    angle: tuple[str, ...] = parameter((), "For a rule that splits or inserts a rotation, such as pi/8.")
    verify: bool = verify_parameter()
    definitions: tuple[str, ...] = parameter((), "The rules that are not built in, as JSON.", hidden=True)

    @classmethod
    def warm_up_jobs(cls) -> list[Self]:
        return [cls(("figure-10",))]

    def defining(self, rules: "Sequence[Rule]") -> Self:
        return replace(self, definitions=(*self.definitions, *(json.dumps(rule.as_json()) for rule in rules)))

    def defined(self) -> "dict[str, Rule]":
        from circuits.engine.rewrite.rules.library import by_name
        from circuits.engine.rewrite.rules.rule import Rule

        return by_name(map(Rule.from_json, map(json.loads, self.definitions)))

    def for_owner(self, owner_id: int) -> Self:
        from circuits.engine.rewrite.rules.library import rules_named
        from circuits.store.rules import rules_of

        saved = {name: rule for name, rule in rules_of(owner_id).items() if name not in self.defined()}
        rules_named(self.rule, saved | self.defined())
        request = self.defining([rule for name, rule in saved.items() if name in self.rule])
        request.rules()
        request.schedule()
        return request

    def rules(self) -> "list[Rule]":
        from circuits.engine.rewrite.rules.library import rules_named
        from circuits.engine.rewrite.rules.rule import check_unpositioned

        rules = rules_named(self.rule, self.defined())
        if self.at is None:
            check_unpositioned(rules)
            if self.angle:
                raise CircuitError("an angle goes with a rule that is applied at a chosen gate")
            return rules
        if len(rules) != 1:
            raise CircuitError("choose exactly one rule to apply at a gate")
        return [rules[0].with_angles(self.angle)]

    def schedule(self) -> "Schedule":
        from circuits.engine.rewrite.schedule import Schedule

        timed = self.seconds is not None and self.passes is None
        random = self.order == "random" or (self.order == "auto" and timed)
        return Schedule(random, self.seconds, self.passes, self.seed, self.workers, self.share == "rules")

    def forecast(self, circuits: Inputs, stored_gates: int) -> Forecast | None:
        if self.at is not None or self.engine == "sql":
            return None
        return Forecast("Rewriting", stored_gates, 2e6)

    def run(self, runner: Runner, circuits: Inputs) -> Outcome:
        from circuits.engine.equivalence.proof import UNCHECKED
        from circuits.engine.equivalence.replacements import prove_replacements

        result, proof = self._rewritten(runner, circuits[0]), UNCHECKED
        if self.verify:
            proof = prove_replacements(circuits[0], result.circuit, result.replacements, runner)
        report = {"rewrites": result.rewrites, "by_rule": dict(result.by_rule), "ended": result.ending.value}
        return Outcome(result.circuit, report, proof)

    def _rewritten(self, runner: Runner, circuit: "Circuit") -> "Rewritten":
        from circuits.engine.rewrite.positioned import rewrite_at
        from circuits.engine.rewrite.rewriting import rewrite

        if self.engine == "sql":
            from circuits.jobs.kinds.rewrite.on_table import rewrite_on_table

            return rewrite_on_table(circuit, self.rules(), runner, self.schedule(), self.at)
        if self.at is None:
            return rewrite(circuit, self.rules(), runner, self.schedule())
        return rewrite_at(circuit, self.rules()[0], self.at, runner)


FIGURE_11 = Rewrite(("figure-10",), "sql", workers=2, share="rules", seconds=60.0)
"""The Pandora paper's experiment: every worker blindly applies its own rules."""
