import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from circuits.engine.equivalence.budget import Budget
from circuits.engine.equivalence.structure.claims import Claim, quick_key
from circuits.engine.equivalence.structure.footprints import Footprints, footprint_of
from circuits.engine.equivalence.structure.in_step import distinct_claims
from circuits.engine.ir.conditions import Condition
from circuits.engine.ir.wires import wire_map
from circuits.engine.tree.blocks import Call, Composite, Leaf
from circuits.engine.tree.flatten import all_gates
from tests.engine.equivalence.structure.programs import gates

QUBITS, BITS = 5, 3
BODIES = [
    "cx 0 1",
    "init_zero 0; h 1",
    "cx 1 0; release_zero 0",
    "reset 1",
    "measure 0 0; x 1 if 0",
    "x 0 if 0",
]


def in_step(seed):
    """The second has a further qubit and a further bit in some of its calls."""
    rng, first, second = random.Random(seed), [], []
    for _ in range(30):
        body, more = gates(rng.choice(BODIES)), rng.randrange(2)
        qubits, bits = wire_map(rng.sample(range(QUBITS), 3)), wire_map(rng.sample(range(BITS), 2))
        one = Call(Leaf(body, 2, 1), qubits[:2], bits[:1], repeat=rng.choice([1, 1, 3]))
        one = replace(one, inverse=one.block.counts.invertible and rng.random() < 0.3)
        first.append(one)
        wider = Leaf(body, 2 + more, 1 + more)
        second.append(replace(one, block=wider, qubits=qubits[: 2 + more], clbits=bits[: 1 + more]))
    return first, second


def claim_of(first, second, seed=0):
    masks = np.random.default_rng(seed).random(QUBITS + BITS) < 0.6
    one, other = ([Composite(calls, QUBITS, BITS).as_call()] for calls in (first, second))
    return Claim(one, other, masks[:QUBITS], masks[QUBITS:])


@pytest.mark.parametrize("seed", range(20))
def test_the_kernel_counts_the_claims_that_the_calls_make_one_by_one(seed):
    (first, second), footprints = in_step(seed), Footprints(Budget())
    claim, wanted = claim_of(first, second, seed), Counter()
    zero = claim.zero
    for one, other in zip(first, second, strict=True):
        wanted[quick_key([one], [other], zero, claim.scratch)] += 1
        zero = footprints.zero_after([one], zero)
    found = distinct_claims(claim, footprints)
    assert [(quick_key(each.first, each.second, each.zero, each.scratch), n) for each, n in found] == list(
        wanted.items()
    )


@pytest.mark.parametrize("seed", range(20))
def test_a_composite_has_the_footprint_of_its_gates(seed):
    (call,) = claim_of(*in_step(seed)).first
    found, flat = Footprints(Budget()).of(call), footprint_of(all_gates(call.block), QUBITS, BITS)
    assert (found.first.tolist(), found.last.tolist(), found.flaws) == (
        flat.first.tolist(),
        flat.last.tolist(),
        flat.flaws,
    )
    assert set(flat.reads) <= set(found.reads)


@pytest.mark.parametrize(
    "change",
    [
        lambda call: replace(call, qubits=call.qubits[::-1].copy()),
        lambda call: replace(call, clbits=(call.clbits + 1) % BITS),
        lambda call: replace(call, repeat=call.repeat + 1),
        lambda call: replace(
            call, condition=Condition.parity([*set(range(BITS)) - set(call.clbits.tolist())])
        ),
    ],
)
def test_calls_that_differ_in_any_way_are_not_in_step(change):
    first, second = in_step(0)
    for place in (0, 17, 29):
        changed = [*second[:place], change(second[place]), *second[place + 1 :]]
        assert distinct_claims(claim_of(first, changed), Footprints(Budget())) is None
