"""Several real connections at once. PANDORA_STRESS_SECONDS makes the stress test longer."""

import itertools
import os
import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest
from django.db import connection, transaction

from circuits.engine.ir import gates as g
from circuits.engine.ir.errors import CircuitError
from circuits.engine.rewrite.rules.library import rules_named
from circuits.engine.rewrite.rules.rule import Rule
from circuits.engine.rewrite.schedule import Schedule
from circuits.engine.runtime.steps import LocalRunner
from circuits.jobs import lifecycle
from circuits.jobs.kinds.rewrite import Rewrite
from circuits.jobs.kinds.rewrite.on_table import rewrite_on_table
from circuits.jobs.queue.claiming import claim
from circuits.store.gate_table import workers
from circuits.store.gate_table.access import Table
from circuits.store.gate_table.census import rewrites_in
from circuits.store.gate_table.opening import open_table
from circuits.store.gate_table.schema import query
from circuits.store.gate_table.workers import Worker
from circuits.store.models import TableRow
from tests.oracle import gates_of, same_unitary
from tests.rewriting import CONFLUENT, OWN_RULES, along_wires, qasm
from tests.samples import CLIFFORD_T, random_circuit
from tests.stored import imported
from tests.tables import read_back

pytestmark = pytest.mark.django_db(transaction=True)

SECONDS = float(os.environ.get("PANDORA_STRESS_SECONDS", "2"))
KILL_IN_A_REWRITE = (
    "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE pid = %s AND query LIKE '%%gate_rewrite%%'"
)
SWAP_CONTROLS = Rule.of("shared-control", "cx a,b; cx a,c;", "cx a,c; cx a,b;")


@pytest.fixture(autouse=True)
def _tables_are_dropped():
    yield
    TableRow.objects.all().delete()


def elsewhere(pool, work):
    def on_its_own_connection():
        try:
            return work()
        finally:
            connection.close()

    return pool.submit(on_its_own_connection)


def test_eight_connections_with_mixed_rules_some_killed_midway(user):
    circuit = random_circuit(0, [*CLIFFORD_T, g.CX, g.CX, g.CCX, g.RX, g.RZ], qubits=5, size=250)
    row, stop, backends = open_table(circuit, user.pk), threading.Event(), {}
    rules = [*rules_named(["figure-10"]), SWAP_CONTROLS, *OWN_RULES[1:3]]

    def work(number):
        """Any error but being killed, a deadlock among them, fails the test."""
        for attempt in itertools.count():
            try:
                backends[number] = query(row.pk, "SELECT pg_backend_pid()")[0][0]
                worker = Worker(row.pk, [*rules[number::8], SWAP_CONTROLS], alone=number % 4 == 0)
                for _ in worker.wander(attempt, share_rules=False) if number % 2 else worker.settle():
                    if stop.is_set():
                        break
            except psycopg.OperationalError as error:
                assert connection.connection.closed, error
                killed.append(number)
                connection.close()
            if stop.is_set():
                return

    rng, killed, began = random.Random(0), [], time.monotonic()
    with ThreadPoolExecutor(8) as pool:
        running = [elsewhere(pool, lambda number=number: work(number)) for number in range(8)]
        try:
            while time.monotonic() < began + SECONDS or len(killed) < 4 or len(rewrites_in(row.pk)) < 10:
                assert (
                    not any(each.done() and each.result() for each in running)
                    and time.monotonic() < began + SECONDS + 60
                )
                time.sleep(0.25)
                query(row.pk, KILL_IN_A_REWRITE, [backends.get(rng.randrange(8), 0)])
        finally:
            stop.set()
    assert [each.result() for each in running] == [None] * 8
    assert same_unitary(read_back(row), circuit)


def test_two_rewrites_that_are_each_safe_do_not_close_a_cycle(user, monkeypatch):
    # Either pair of CNOTs can change places, but once one has, gates run through the other.
    circuit = qasm(
        "cx q[0],q[1]; cx q[3],q[4]; t q[1]; t q[4]; cz q[1],q[5]; cz q[4],q[2]; t q[2]; t q[5];"
        "cx q[0],q[2]; cx q[3],q[5];",
        qubits=6,
    )
    row = open_table(circuit, user.pk)
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", 0.3)
    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            assert Table(row).apply(SWAP_CONTROLS, 0)
            with pytest.raises(CircuitError, match="locked by someone else"):
                elsewhere(pool, lambda: Table(row).apply(SWAP_CONTROLS, 1)).result()
        assert elsewhere(pool, lambda: Table(row).apply(SWAP_CONTROLS, 1)).result() is None
    assert same_unitary(read_back(row), circuit)


@pytest.mark.parametrize("alone", [False, True])
def test_a_locked_match_is_skipped_without_waiting(user, monkeypatch, alone):
    row = open_table(qasm("h q[0]; h q[0]; t q[0]; h q[1]; h q[1];"), user.pk)
    monkeypatch.setattr(workers, "PATIENCE_SECONDS", 0.1)

    def settle():
        worker = Worker(row.pk, rules_named(["cancel-h"]), alone=alone)
        list(worker.settle())
        return worker.rewrites, worker.gave_up

    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            query(row.pk, "SELECT FROM {schema}.gate WHERE id = 2 FOR UPDATE")
            assert elsewhere(pool, settle).result() == (1, True)
        assert elsewhere(pool, settle).result() == (1, False)


def test_a_match_that_changed_before_it_was_locked_is_not_taken(user):
    row = open_table(qasm("h q[0]; h q[0]; h q[1]; h q[1];"), user.pk)
    (plan, _), stale = (
        workers.table_plans("cancel-h", rules_named(["cancel-h"])[0].cases[0]),
        "%s::gate_match[]",
    )
    with transaction.atomic(), ThreadPoolExecutor(1) as pool:
        query(row.pk, "SELECT gate_use(%s)", [row.pk])
        find = "SELECT gate_matches(jsonb_populate_record(NULL::gate_pattern, %s), '{0,2}', 9)::text"
        ((matches,),) = query(row.pk, find, [plan.pattern])
        elsewhere(pool, lambda: Table(row).insert("t q[0];", before=[1])).result()
        splice = f"SELECT * FROM gate_splice({stale}, gate_lock({stale}), jsonb_populate_record(NULL::gate_replacement, %s))"
        ((made, _, postponed),) = query(row.pk, splice, [matches, matches, plan.replacement])
    assert (made, postponed) == (1, [0])
    assert [gate.name for gate in gates_of(read_back(row))] == ["h", "t", "h"]


def test_cancelling_a_job_does_not_wait_for_its_long_statement(user):
    job = lifecycle.submit(user, Rewrite(("cancel-h",), "sql"), [imported(user)])
    table, begun = open_table(qasm("h q;"), user.pk, job.pk).pk, threading.Event()

    def work():
        claim(job.pk)
        with transaction.atomic():
            query(table, "SELECT FROM {schema}.gate")
            begun.set()
            query(table, "SELECT pg_sleep(60)")

    with ThreadPoolExecutor(1) as pool:
        working = elsewhere(pool, work)
        assert begun.wait(60)
        lifecycle.cancel(job.pk)
    assert isinstance(working.exception(), psycopg.errors.QueryCanceled) and not TableRow.objects.exists()


def test_writers_never_collide_on_ids(user):
    row = open_table(qasm("h q;"), user.pk)

    def insert(qubit):
        return [Table(row).insert(f"t q[{qubit}]; cx q[{qubit}],q[{(qubit + 1) % 4}];") for _ in range(10)]

    with ThreadPoolExecutor(4) as pool:
        inserting = [elsewhere(pool, lambda qubit=qubit: insert(qubit)) for qubit in range(4)]
        ids = {gate for each in inserting for made in each.result() for gate in made}
    assert (len(ids), read_back(row).counts.gates) == (80, 84)


@pytest.mark.parametrize("share_rules", [False, True])
def test_parallel_workers_reach_the_circuit_that_one_does(user, share_rules):
    circuit, rules = random_circuit(3, [g.H, g.X, g.CX], qubits=3, size=3000), rules_named(CONFLUENT)
    alone = rewrite_on_table(circuit, rules, LocalRunner(1))
    together = rewrite_on_table(circuit, rules, LocalRunner(4), Schedule(workers=4, share_rules=share_rules))
    assert (along_wires(together.circuit), together.by_rule) == (along_wires(alone.circuit), alone.by_rule)
    assert not TableRow.objects.exists()
