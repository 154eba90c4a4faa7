import gc
import io
import weakref

from circuits.engine.algorithms.random_circuits import random_circuit
from circuits.engine.formats.reading import read_circuit
from circuits.engine.optimize.request import Request, optimised
from circuits.engine.runtime.steps import LocalRunner
from circuits.engine.tree import scratch
from circuits.engine.tree.assemble import assemble
from circuits.engine.tree.blocks import LEAF_GATES
from circuits.engine.tree.flatten import all_gates


def test_leaves_are_the_same_as_they_are_encoded_and_in_the_file(monkeypatch):
    monkeypatch.setattr(scratch, "_AS_THEY_ARE", 24 * LEAF_GATES)
    source = random_circuit(300, 4 * LEAF_GATES, 0, LocalRunner(1)).root
    kept = assemble([all_gates(source)], 300, 0, scratch.Scratch(budget=30 * LEAF_GATES).keep)
    assert [type(each).__name__ for each in kept.children()] == ["Leaf", "_Encoded", "_Spilled", "_Spilled"]
    for old, new in zip(source.children(), kept.children(), strict=True):
        assert (new.key, new.encoded().key, new.counts) == (old.key, old.key, old.counts)
        assert new.depth_bound == old.depth_bound
    assert (all_gates(kept).ops == all_gates(source).ops).all()


def test_reading_optimising_and_proving_leave_no_gates_to_the_garbage_collector():
    def leaves():
        runner = LocalRunner(1)
        circuit = read_circuit(io.BytesIO(b"qreg q[3]; ccx q[0],q[1],q[2]; t q[0];"), runner.keep)
        result = optimised(circuit, Request("fast"), runner).circuit
        return [weakref.ref(leaf) for each in (circuit, result) for leaf in each.root.children()]

    # Compiling a kernel leaves frames behind.
    leaves()
    gc.disable()
    try:
        assert [leaf() for leaf in leaves()] == [None, None]
    finally:
        gc.enable()
