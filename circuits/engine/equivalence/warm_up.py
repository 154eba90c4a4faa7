"""Tiny checks that between them call every kernel. A warm-up job cannot: it compares a circuit with itself."""

import numpy as np

from circuits.engine.equivalence.budget import Budget
from circuits.engine.equivalence.clifford_t.dense import WIDTHS
from circuits.engine.equivalence.clifford_t.proving import are_equal
from circuits.engine.equivalence.in_memory import check
from circuits.engine.equivalence.options import Options
from circuits.engine.equivalence.prepare.pairing import Pairing
from circuits.engine.equivalence.simulation.peeling import peeled_distance
from circuits.engine.equivalence.structure.claims import Claim
from circuits.engine.equivalence.structure.classical_runs import ClassicalRun, Lanes
from circuits.engine.equivalence.structure.footprints import Footprints
from circuits.engine.equivalence.structure.in_step import distinct_claims
from circuits.engine.equivalence.structure.refuting.always_kept import always_kept
from circuits.engine.equivalence.tableau.clifford import identity_tableau, made_dense
from circuits.engine.equivalence.tableau.propagation import pauli_counterexample
from circuits.engine.ir import gates as g
from circuits.engine.ir.gate import Gate
from circuits.engine.tree.blocks import Composite
from circuits.engine.tree.circuit import Circuit, Layout


def warm_up_checks() -> None:
    def chain(qubits: int, *last: Gate) -> Circuit:
        links = [Gate(g.CX, (qubit, qubit + 1)) for qubit in range(qubits - 1)]
        return Circuit.of(Layout.plain(qubits, 1), [*links, *last])

    for qubits in (2, 8):
        check(chain(qubits), chain(qubits, Gate(g.X, (0,)), Gate(g.DISCARD, (1,))), Options())
    check(chain(2), chain(2, Gate(g.MEASURE, (0,), clbit=0)), Options())
    pauli_counterexample(Pairing(chain(2), chain(2, Gate(g.H, (0,))), Options()).whole(Budget()), Budget())
    measured, footprints = chain(2, Gate(g.MEASURE, (0,), clbit=0)).root.as_call(), Footprints(Budget())
    footprints.of(measured)
    twice = Composite([measured, measured], 2, 1).as_call()
    distinct_claims(Claim([twice], [twice], np.zeros(2, dtype=bool), np.zeros(1, dtype=bool)), footprints)
    always_kept(chain(2, Gate(g.RELEASE_ZERO, (1,))).root.as_call(), Budget())
    lanes = Lanes.starting(np.zeros(2, dtype=np.uint64))
    ClassicalRun(footprints, lambda call: None, Budget()).follow(measured, lanes)
    peeled_distance(Pairing(chain(2), chain(2), Options(ancillas=(0,))).whole(Budget()), 1e-7, Budget())
    for qubits in (*WIDTHS, max(WIDTHS) + 1):
        are_equal(chain(qubits).root, chain(qubits).root, lambda: None)
    made_dense(identity_tableau(1, words=2))
