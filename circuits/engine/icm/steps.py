"""The steps that rewrite a circuit into ICM form, recycle its wires and reorder them, each with a report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from circuits.engine.icm import recycling
from circuits.engine.icm.ancillas import with_ancillas
from circuits.engine.icm.editor import Editor
from circuits.engine.icm.lifetimes import Lifetimes, check_size
from circuits.engine.icm.pauli_frame import with_deferred_frame
from circuits.engine.icm.plot import lifetime_bars
from circuits.engine.icm.reordering import Couplings, places_for, shortening_places
from circuits.engine.icm.rewriting import growth
from circuits.engine.ir import gates as g
from circuits.engine.ir.barriers import without_barriers
from circuits.engine.ir.counts import Counts
from circuits.engine.ir.wires import moved, wire_map
from circuits.engine.runtime.steps import Context, Result, Runner, Step, Work, step
from circuits.engine.tree.assemble import assemble
from circuits.engine.tree.block_names import names_in, with_names
from circuits.engine.tree.blocks import Block, Call
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.flatten import all_gates
from circuits.engine.tree.ports import Ports

Report = dict[str, Any]


def run_on(
    circuit: Circuit, which: Step, params: Mapping[str, Any], runner: Runner
) -> tuple[Circuit, Report]:
    """Run one of the steps below."""
    (result,) = runner.map(which, [Work((circuit.root,), {"layout": circuit.layout.as_json(), **params})])
    layout = Layout.from_json(result.data["layout"])
    return Circuit(layout, result.blocks[0]), {**dict(result.data["report"]), **Ports.of(layout).named()}


def _result(circuit: Circuit, report: Report) -> Result:
    # As pairs, because the database keeps an object's keys in an order of its own.
    return Result((circuit.root,), {"layout": circuit.layout.as_json(), "report": list(report.items())})


def _check_growth(counts: Counts) -> None:
    """Before any gate is read. Gates that are lowered first add more, which is checked when they are."""
    histogram = np.array([min(counts.kinds.get(kind.name, 0), 1 << 40) for kind in g.CATALOGUE])
    check_size(counts.operations)
    check_size(counts.gates + growth(histogram)["ops"])


@step("to_icm", version=1)
def to_icm(
    context: Context,
    root: Block,
    layout: Mapping[str, Any],
    recycle: bool,
    defer_frame: bool,
    insert_s: Sequence[str],
) -> Result:
    source = Circuit(Layout.from_json(layout), root)
    _check_growth(root.counts)
    editor = Editor(source, context.report)
    context.report(progress=0.1)
    editor.rewrite_all()
    for identifier in insert_s:
        editor.rewrite(editor.insert_after(identifier, "s"))
    context.report(progress=0.3)
    lifetimes = editor.lifetimes()
    context.report()
    if defer_frame:
        scratch = [register.scratch for register in source.layout.cregs for _ in range(register.size)]
        scratch += [True] * (lifetimes.clbits - len(scratch))
        lifetimes = with_deferred_frame(lifetimes, scratch, context.report)
    report = _icm_counts(source, lifetimes)
    if recycle:
        found = recycling.recycle(lifetimes, context.report)
        order, gates, wire_of = found.order, found.gates, found.wire_of
        report |= {"wires": found.wires, "lower_bound": found.lower_bound}
    else:
        order, wire_of = lifetimes.as_written(), np.arange(editor.qubits)
        gates = lifetimes.listed(order)
    context.report(progress=0.6)
    report["plot"] = lifetime_bars(lifetimes, order, wire_of)
    context.report()
    return _result(editor.placed(gates, wire_of, lifetimes.clbits, context.keep), report)


def _icm_counts(source: Circuit, lifetimes: Lifetimes) -> Report:
    """Every qubit counts one initialisation and one measurement, inputs and outputs too. Paulis are free."""
    qubits, histogram, openings = len(lifetimes.lives), lifetimes.gates.histogram, lifetimes.lives["opening"]
    return {
        "wires": qubits,
        "operations": int(histogram[g.CX]) + 2 * qubits,
        "wires_before": source.layout.qubits,
        "operations_before": source.counts.gates,
        "wires_unrecycled": qubits,
        "cnots": int(histogram[g.CX]),
        "a_states": int(np.count_nonzero(openings == g.INIT_A)),
        "y_states": int(np.count_nonzero(openings == g.INIT_Y)),
        "frame_updates": int(histogram[g.IS_PAULI].sum()),
    }


@dataclass(frozen=True)
class _RecycleOptions:
    from_zero: bool
    ancillas: Sequence[str]
    notes: bool
    keep_measured: bool
    drop_barriers: bool


@step("recycle_wires", version=1)
def recycle_wires(context: Context, root: Block, layout: Mapping[str, Any], **fields: Any) -> Result:
    check_size(root.counts.operations)
    old, options = Layout.from_json(layout), _RecycleOptions(**fields)
    gates = with_ancillas(all_gates(root), old, options.ancillas, options.notes)
    gates = without_barriers(gates) if options.drop_barriers else gates
    context.report(progress=0.1)
    lifetimes = Lifetimes.of(gates, old.qubits, old.clbits, options.from_zero)
    if not options.keep_measured:
        lifetimes = lifetimes.without_finished_outputs()
    found = recycling.recycle(lifetimes, context.report)
    context.report(progress=0.6)
    new = lifetimes.ports(Ports.of(old)).moved(found.wire_of, found.wire_of).layout(found.wires, old.cregs)
    on_wires = moved(found.gates, found.wire_of, np.arange(old.clbits))
    report = {"wires": found.wires, "wires_before": old.qubits, "lower_bound": found.lower_bound}
    advice = _advice(lifetimes, found.wires) if 0 < found.wires == old.qubits else {}
    plot = lifetime_bars(lifetimes, found.order, found.wire_of)
    circuit = Circuit(new, assemble([on_wires], new.qubits, new.clbits, context.keep))
    return _result(circuit, {**report, **advice, "plot": plot})


def _advice(lifetimes: Lifetimes, wires: int) -> dict[str, str]:
    """Why no wire was saved, where the cause is plain."""
    if lifetimes.is_output.sum() == wires:
        return {"note": "Every qubit is an output. If some are not, name them as ancillas (--ancillas)."}
    if lifetimes.is_input.sum() == wires:
        return {"note": "Every qubit is an input. If they all start in |0>, choose from zero (--from-zero)."}
    if lifetimes.gates.histogram[g.BARRIER]:
        return {"note": "Barriers keep their qubits alive together: try drop barriers (--drop-barriers)."}
    return {}


@step("reorder_wires", version=1)
def reorder_wires(context: Context, root: Block, layout: Mapping[str, Any], order: Sequence[int]) -> Result:
    """With no order given, it looks for one that shortens the gates. Only the root block is new."""
    old, pause = Layout.from_json(layout), context.report
    given = places_for(order, old.qubits) if order else None
    couplings = Couplings.of(root, pause)
    places = shortening_places(couplings, old.qubits, pause) if given is None else given
    present = np.arange(old.qubits)
    report = {
        "span": couplings.total_span(places),
        "span_before": couplings.total_span(present),
        "longest_span": int(couplings.spans(places).max(initial=0)),
        "longest_span_before": int(couplings.spans(present).max(initial=0)),
        "order": np.argsort(places).tolist(),
    }
    call = Call(root, wire_map(places), wire_map(np.arange(old.clbits)))
    new = with_names(Ports.of(old).moved(places, places).layout(old.qubits, old.cregs), names_in(old))
    calls = [call] if root.is_leaf else call.body()
    return _result(Circuit(new, assemble(calls, old.qubits, old.clbits, context.keep)), report)
