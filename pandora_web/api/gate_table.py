"""Random access to a circuit in PostgreSQL, for people and for learning agents: see docs/reference/gate-table.md."""

import random
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Self

from circuits.engine.rewrite.finding import Found
from circuits.engine.rewrite.rules.rule import Rule
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree.scratch import Scratch
from circuits.jobs.kinds.find import Find
from pandora_web.api.circuit import Circuit, CircuitLike, engine_circuit
from pandora_web.api.rewriting import Order, RuleLike, Share, request_for
from pandora_web.commands.session import Session, is_file

if TYPE_CHECKING:
    from circuits.store.gate_table.access import Row
    from circuits.store.models import TableRow


class GateTable:
    """A circuit as linked rows. It starts the embedded database if need be, so use it in a `with` block.

    `source` is a circuit, a file, or a stored circuit such as "adder@3", whose table goes when this is closed;
    or the number of a table that is open already, which stays. `seed` is for `sample`.
    """

    def __init__(self, source: "CircuitLike | int", seed: int | None = None) -> None:
        with Session() as session:
            self._user = session.user
            from circuits.store.gate_table.access import Table

            self._row = self._open(session, source)
            self._table, self._random = Table(self._row), random.Random(seed)
            self._held = session.pop_all()

    def _open(self, session: Session, source: "CircuitLike | int") -> "TableRow":
        from circuits.store.gate_table.opening import find_table, open_table
        from circuits.store.library import open_version
        from circuits.store.models import TableRow

        if isinstance(source, int):
            return find_table(self._user, source)
        version = session.version(source) if isinstance(source, str) and not is_file(source) else None
        row = open_table(open_version(version) if version else engine_circuit(source), self._user.pk)
        session.callback(TableRow.objects.filter(pk=row.pk).delete)
        row.source = version
        row.save(update_fields=["source"])
        return row

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Drop the table, if this opened it, and let go of the database."""
        self._held.close()

    @property
    def id(self) -> int:
        """Its rows are in gates_ID.gate."""
        return self._table.id

    def get(self, gate: int) -> "Row":
        """The gate with this id."""
        return self._table.get(gate)

    def neighbours(self, gate: int) -> "list[Row]":
        """The gates just before it and just after it."""
        return self._table.neighbours(gate)

    def sample(self, kind: str | None = None) -> "Row | None":
        """A random gate, of one `kind` if that is given. None if there is no such gate."""
        return self._table.sample(kind, self._random)

    def insert(self, gates: str, before: int | Sequence[int] = ()) -> list[int]:
        """Put `gates`, such as "h q[0];", `before` those with these ids or else at the end. Return the new ids."""
        return self._table.insert(gates, list(before) if isinstance(before, Iterable) else [before])

    def delete(self, gate: int) -> None:
        """Remove the gate with this id."""
        self._table.delete(gate)

    def replace(self, gate: int, gates: str) -> list[int]:
        """Put `gates`, in OpenQASM, in the place of one and on its wires. Return the new ids."""
        return self._table.replace(gate, gates)

    def apply(self, rule: str | Rule, gate: int, *angles: str) -> list[int] | None:
        """The new gates, or None if no match of the rule includes the gate."""
        from circuits.store.rules import rule_named

        chosen = rule_named(self._user.pk, rule) if isinstance(rule, str) else rule
        return self._table.apply(chosen.with_angles(angles), gate)

    def find(self, pattern: str | Rule, limit: int = 100) -> Found:
        """Count the matches of a fragment or a rule, and list the first `limit`."""
        from circuits.store.rules import sought

        wanted = sought(self._user.pk, pattern) if isinstance(pattern, str) else pattern
        return self._table.find(wanted, Find(limit=limit).limit)

    def rewrite(
        self,
        rules: RuleLike | Iterable[RuleLike],
        *,
        workers: int = 1,
        share: Share = "gates",
        seconds: float | None = None,
        order: Order = "auto",
        passes: int | None = None,
        seed: int = 0,
    ) -> int:
        """Run rules in place, and count the rewrites. The options are those of `pandora_web.rewrite`."""
        from circuits.jobs.kinds.rewrite.on_table import run_workers, state_of
        from circuits.store.gate_table.census import counts_of, rewrites_in

        request = request_for(rules, locals()).for_owner(self._user.pk)
        schedule, before = request.schedule().fitted(request.rules()), rewrites_in(self.id).total()
        state = state_of(self.id, counts_of(self.id))
        run_workers(self.id, request.rules(), LocalRunner(request.workers), schedule, state)
        return rewrites_in(self.id).total() - before

    def stats(self) -> dict[str, Any]:
        """What the table holds, and the rewrites made since it was opened."""
        return self._table.summary()

    def sql(self, text: str, params: Sequence[Any] | None = None) -> list[tuple[Any, ...]]:
        """Run a query in which `gate` is this table."""
        from django.db import transaction

        from circuits.store.gate_table.census import check_not_lost
        from circuits.store.gate_table.schema import execute

        check_not_lost(self.id)
        with transaction.atomic():
            execute("SELECT gate_use(%s)", [self.id])
            return execute(text, params)

    def circuit(self) -> Circuit:
        """The circuit as it stands."""
        from circuits.store.gate_table.checkpoint import check_links, read_table

        check_links(self.id)
        return Circuit(read_table(self._row, Scratch().keep))

    def checkpoint(self) -> str:
        """Add a version to the stored circuit that the table was opened from, and return its name."""
        from circuits.jobs.lifecycle import submit_checkpoint
        from pandora_web.commands.waiting import wait_for

        return str(wait_for(submit_checkpoint(self._row)).result)
