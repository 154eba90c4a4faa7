"""One connection's share of the rewriting: sequential passes, or random positions.

Each batch is one call of the procedure gate_rewrite, and so one transaction. The methods are iterators that
pause between batches, and can be dropped there.
"""

import itertools
import random
import time
from collections.abc import Generator, Iterator, Sequence

from django.db import connection

from circuits.engine.rewrite.matcher.tables import LAST_KEY
from circuits.engine.rewrite.rules.rule import Rule
from circuits.store.gate_table.census import SCAN_BATCH, Survey, by_kind, scan
from circuits.store.gate_table.plans import TablePlan, table_plans
from circuits.store.gate_table.schema import NO_HORIZON, ids_text, query

PATIENCE_SECONDS = 5.0
"""How long matches that someone else has locked are tried again."""

_MOST_TOUCHED = 1 << 20
_RANDOM_BATCH = 512
_BATCHES_A_SURVEY = 16
_CREW_LOCKS = 0x67617465

# The share of a plan's anchors that a random batch takes. A rule that adds gates without end takes fewer,
# or it would bury the circuit faster than any other rule could dig it out.
_CHANCE, _CHANCE_OF_GROWING = 1 / 2, 1 / 64

_REWRITE = "SELECT * FROM gate_rewrite(%s, %s, %s, %s::bigint[] || %s::bigint[], %s, alone => %s)"
_RANDOM_GATES = """
    SELECT id FROM {schema}.gate WHERE kind = ANY (%s) AND position >= %s AND position < %s AND random() < %s
    LIMIT %s"""
_CREW = """
    SELECT count(*) FILTER (WHERE pid < pg_backend_pid()), count(*) FROM pg_locks
    WHERE locktype = 'advisory' AND classid = %s AND objid = %s AND objsubid = 2
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"""


class Worker:
    def __init__(
        self, table: int, rules: Sequence[Rule], horizon: int = NO_HORIZON, alone: bool = False
    ) -> None:
        """Gates with ids from `horizon` on are not touched. Working `alone` is faster, but others wait for a batch."""
        self._alone = alone
        self._table, self._rules, self._horizon = table, list(rules), horizon
        self._survey = Survey.of(table)
        self._touched: set[int] = set()
        self._unvacuumed = self.rewrites = 0
        self.size = self._survey.size
        """About how many gates there are, by this worker's own rewrites."""
        self.gave_up = False
        """Some matches stayed locked by someone else."""

    def settle(self, start: int = 0, stop: int = LAST_KEY) -> Generator[None, None, None]:
        """Scan between two positions, and follow up each rewrite with the gates around it, until none is left."""
        plans = [plan for rule in self._rules for case in rule.cases for plan in table_plans(rule.name, case)]
        while True:
            before = self.rewrites
            for rule in self._rules:
                for plan in self._survey.plans(rule):
                    kinds = [kind for kind in plan.kinds if kind in self._survey.estimates]
                    batches = (scan(self._table, kind, start, stop) for kind in kinds)
                    yield from self._exhaust(plan, itertools.chain.from_iterable(batches))
            while self._touched and not self._scan_is_cheaper():
                yield from self._follow_up(plans)
            # Removing a gate can free a match far away that it ran through. Only another scan finds that.
            if not self._touched and (self.rewrites == before or all(plan.convex for plan in plans)):
                return
            self._touched, self._survey = set(), Survey.of(self._table)

    def _scan_is_cheaper(self) -> bool:
        if not SCAN_BATCH < len(self._touched) < _MOST_TOUCHED:
            return len(self._touched) > SCAN_BATCH
        survey = Survey.of(self._table)
        anchors = sum(survey.candidates(plan) for rule in self._rules for plan in survey.plans(rule))
        return anchors < len(self._touched)

    def _follow_up(self, plans: Sequence[TablePlan]) -> Iterator[None]:
        touched, self._touched = by_kind(self._table, sorted(self._touched)), set()
        present = self._survey.estimates
        present.update(dict.fromkeys(touched.keys() - present.keys(), 1))
        for plan in plans:
            if all(present.keys() & kinds for kinds in plan.needs):
                ids = [each for kind in plan.kinds for each in touched.get(kind, ())]
                batches = (ids_text(ids[at : at + SCAN_BATCH]) for at in range(0, len(ids), SCAN_BATCH))
                yield from self._exhaust(plan, batches)

    def _exhaust(self, plan: TablePlan, batches: Iterator[str]) -> Iterator[None]:
        """What one batch postpones joins the next, and at the end is tried until it is done."""
        postponed: list[int] = []
        for batch in batches:
            postponed = self._rewrite(plan, postponed, batch)
            yield
            if len(postponed) > 4 * SCAN_BATCH:
                yield from self._insist(plan, postponed)
                postponed = []
        yield from self._insist(plan, postponed)

    def _insist(self, plan: TablePlan, postponed: list[int]) -> Iterator[None]:
        progress_at = time.monotonic()
        while postponed:
            before, idle = self.rewrites, time.monotonic() - progress_at
            if idle > PATIENCE_SECONDS:
                self.gave_up = True
                return
            postponed = self._rewrite(plan, postponed)
            if self.rewrites > before:
                progress_at = time.monotonic()
            elif postponed:
                # Two workers may each hold a part of what the other needs.
                time.sleep(random.uniform(0, min(idle + 0.002, 0.1)))
            yield

    def wander(self, seed: int, share_rules: bool) -> Generator[None, None, None]:
        """Try a random rule at random positions, again and again, for as long as any match is left.

        The workers that are at it at any moment share out the rules, or the positions, among themselves.
        """
        rng, crew_lock = random.Random(seed), [_CREW_LOCKS, self._table]
        query(self._table, "SELECT pg_advisory_lock_shared(%s, %s::integer)", crew_lock)
        try:
            while True:
                before, self._survey = self.rewrites, Survey.of(self._table)
                self.size, ((rank, crew),) = self._survey.size, query(self._table, _CREW, crew_lock)
                if share_rules:
                    yield from self._try_at_random(rng, self._rules[rank % len(self._rules) :: crew], 0, 1)
                else:
                    yield from self._try_at_random(rng, self._rules, rank, crew)
                if self.rewrites == before and not self._any_match():
                    return
        finally:
            query(self._table, "SELECT pg_advisory_unlock_shared(%s, %s::integer)", crew_lock)

    def _try_at_random(
        self, rng: random.Random, rules: Sequence[Rule], rank: int, crew: int
    ) -> Iterator[None]:
        """A few batches, each from a random stretch of this worker's part of the circuit.

        A plan is drawn as often as it needs batches to get round the circuit, so every gate is tried as often.
        """
        survey = self._survey
        plans = [plan for rule in rules for plan in survey.plans(rule)]
        if not plans:
            time.sleep(0.05)
            yield
            return
        chances = [_CHANCE_OF_GROWING if plan.feeds_itself else _CHANCE for plan in plans]
        rounds = [
            survey.candidates(plan) * each / _RANDOM_BATCH for plan, each in zip(plans, chances, strict=True)
        ]
        low, high = survey.end * rank // crew, survey.end * (rank + 1) // crew
        for at in rng.choices(
            range(len(plans)), [max(each / crew, 1) for each in rounds], k=_BATCHES_A_SURVEY
        ):
            width = int(survey.end / rounds[at]) + 1
            start = low if width >= high - low else rng.randrange(low - width, high)
            params = [plans[at].kinds, max(start, low), min(start + width, high), chances[at], SCAN_BATCH]
            self._rewrite(plans[at], [gate for (gate,) in query(self._table, _RANDOM_GATES, params)])
            self._touched.clear()
            yield

    def _any_match(self) -> bool:
        survey = Survey.of(self._table)
        return any(
            query(self._table, "SELECT gate_has_match(%s, %s, %s)", [self._table, plan.pattern, batch])[0][0]
            for rule in self._rules
            for plan in survey.plans(rule)
            for kind in plan.kinds
            for batch in scan(self._table, kind, 0, LAST_KEY)
        )

    def _rewrite(self, plan: TablePlan, candidates: list[int], batch: str = "{}") -> list[int]:
        """Try the candidates and those of the batch, and return the ones whose matches were postponed."""
        if not candidates and batch == "{}":
            return []
        params = [
            self._table,
            plan.pattern,
            plan.replacement,
            ids_text(candidates),
            batch,
            self._horizon,
            self._alone,
        ]
        ((made, touched, postponed),) = query(self._table, _REWRITE, params)
        if len(self._touched) < _MOST_TOUCHED:
            self._touched.update(gate for gate in touched if 0 <= gate < self._horizon)
        self.rewrites, self.size = self.rewrites + made, self.size + made * plan.growth
        self._vacuum_if_due(made)
        return postponed

    def _vacuum_if_due(self, rewrites: int) -> None:
        """Each rewrite leaves several dead rows, which scans would soon spend most of their time on."""
        self._unvacuumed += rewrites
        if self._unvacuumed > max(self.size // 4, 1000) and not connection.in_atomic_block:
            query(self._table, "VACUUM (SKIP_LOCKED) {schema}.gate")
            self._unvacuumed = 0
