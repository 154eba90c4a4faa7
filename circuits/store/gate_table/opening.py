"""Opening a circuit as a gate table, by binary COPY, a batch at a time. A gate's id is its number."""

from collections.abc import Callable, Iterator

import numpy as np
from django.contrib.auth.models import User
from django.db import connection
from django.db.models import QuerySet

from circuits.engine.ir.angles import ZERO
from circuits.engine.ir.errors import CircuitError
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.records import NONE
from circuits.engine.ir.wires import with_own_angles
from circuits.engine.kernels.arrays import Array
from circuits.engine.rewrite.copy_rows import HEADER, LINK, TRAILER, copy_rows
from circuits.engine.rewrite.matcher.linking import linked
from circuits.engine.rewrite.matcher.tables import LAST_KEY
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.store.database import binary_cursor
from circuits.store.gate_table.schema import angle_fields, ids_text, in_id, out_id, query, schema_of
from circuits.store.models import TableRow

BATCH = 1 << 16
MAX_OPERATIONS = 1 << 30
BYTES_A_ROW = 300
"""About, with the indexes."""

_INSERT_ENDS = """
    INSERT INTO {schema}.gate (id, position, kind, wires, prev, next)
    SELECT id, %s, %s, ARRAY[wire], ARRAY[prev], ARRAY[next]
    FROM unnest(%s::bigint[], %s::integer[], %s::bigint[], %s::bigint[]) ends (id, wire, prev, next)"""


def tables_of(user: User) -> QuerySet[TableRow]:
    """The tables that this person may see and change. Those that jobs work in are not among them."""
    return TableRow.objects.filter(owner=user, job=None).select_related("source__circuit")


def find_table(user: User, table: int) -> TableRow:
    row = tables_of(user).filter(pk=table).first()
    if row is None:
        raise CircuitError(f"you have no gate table {table}")
    return row


def check_openable(circuit: Circuit) -> None:
    if circuit.counts.operations > MAX_OPERATIONS:
        raise CircuitError(f"a gate table holds at most {MAX_OPERATIONS:,} gates: use the kernel engine")


def open_table(
    circuit: Circuit,
    owner_id: int,
    job_id: int | None = None,
    durable: bool = False,
    report: Callable[[float], None] = lambda share: None,
) -> TableRow:
    """Deleting the row closes the table. One that is not `durable` is faster, and a server crash empties it."""
    check_openable(circuit)
    row = TableRow.objects.create(owner_id=owner_id, job_id=job_id, layout=circuit.layout.as_json())
    try:
        query(row.pk, "SELECT gate_create(%s, %s)", [row.pk, durable])
        loader = _Loader(row.pk, circuit.layout)
        for batch in _batches(circuit):
            report(loader.count / max(circuit.counts.operations, 1))
            loader.add(batch)
        loader.finish()
    except BaseException:
        if not connection.in_atomic_block:
            row.delete()
        raise
    return row


def _batches(circuit: Circuit) -> Iterator[Gates]:
    runs, waiting = [], 0
    for run in circuit.runs():
        for start in range(0, max(len(run), 1), BATCH):
            runs.append(with_own_angles(run.slice(start, start + BATCH)))
            waiting += len(runs[-1])
            if waiting >= BATCH:
                yield with_own_angles(Gates.join(runs))
                runs, waiting = [], 0
    yield with_own_angles(Gates.join(runs))


class _Loader:
    """Here wires are counted from 0, the classical ones after the qubits."""

    def __init__(self, table: int, layout: Layout) -> None:
        self._table, self._layout = table, layout
        self._wires = np.arange(layout.qubits + layout.clbits)
        self._names = np.where(self._wires < layout.qubits, self._wires, ~(self._wires - layout.qubits))
        self._first, self._last = out_id(self._wires), in_id(self._wires)
        self._angle_type = query(table, "SELECT 'gate_angle'::regtype::oid")[0][0]
        self._phase, self.count = ZERO, 0

    def add(self, gates: Gates) -> None:
        nodes, ports, used = linked(gates, self._layout.qubits, self._layout.clbits)
        ports = ports[:used]
        wires, ids = np.maximum(ports["wire"], ~ports["wire"]), ports["node"].astype(np.int64) + self.count
        before, after = ports["prev"], ports["next"]
        starting, ending = before == NONE, after == NONE
        links = np.empty(used, dtype=LINK)
        links["wire"] = self._names[wires]
        links["prev"] = np.where(starting, self._last[wires], ids[before])
        links["next"] = np.where(ending, out_id(wires), ids[after])
        rows = copy_rows(gates, self.count, nodes["width"].astype(np.int64), links, self._angle_type)
        with binary_cursor().copy(f"COPY {schema_of(self._table)}.gate FROM STDIN (FORMAT BINARY)") as copy:
            for data in (HEADER, rows, TRAILER):
                copy.write(data)
        self._join(wires[starting], ids[starting])
        self._last[wires[ending]] = ids[ending]
        self._phase, self.count = self._phase + gates.phase, self.count + len(gates)

    def _join(self, wires: Array, ids: Array) -> None:
        """The gates that ended these wires so far link to the Out gates, and now have others after them."""
        new = self._last[wires] < 0
        self._first[wires[new]] = ids[new]
        columns = self._last[wires[~new]], self._names[wires[~new]], ids[~new]
        arrays = [ids_text(column.tolist()) for column in columns]
        query(self._table, "SELECT gate_join(%s, %s, %s, %s)", [self._table, *arrays])

    def finish(self) -> None:
        for start in range(0, len(self._wires), BATCH):
            wires = self._wires[start : start + BATCH]
            names, first, last = (
                ids_text(each[wires].tolist()) for each in (self._names, self._first, self._last)
            )
            query(self._table, _INSERT_ENDS, [0, "in", ids_text(in_id(wires).tolist()), names, "{}", first])
            query(
                self._table,
                _INSERT_ENDS,
                [LAST_KEY, "out", ids_text(out_id(wires).tolist()), names, last, "{}"],
            )
        phase = list(angle_fields(self._phase.as_phase()).values())
        opened = "INSERT INTO {schema}.tally VALUES (0, '', 0, (%s::numeric, %s::numeric, %s::float8))"
        query(self._table, opened, phase)
        query(self._table, "SELECT gate_index(%s, %s)", [self._table, self.count])
