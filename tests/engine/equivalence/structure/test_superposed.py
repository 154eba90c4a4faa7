"""Refuting circuits whose only input is all zeros, and which open with Hadamards."""

import pytest

from circuits.engine.equivalence.verdict import NOT_EQUIVALENT, UNKNOWN
from tests.engine.equivalence.structure.programs import leaf
from tests.engine.equivalence.structure.test_comparison import by_structure, circuit
from tests.sparse import distance, evolve

WIDTH = 40
OPENING = ";".join(f"init_zero {qubit}; h {qubit}" for qubit in range(1, WIDTH))
CLEAN = "init_zero 0; ccx 1 2 0; cz 0 3; ccx 1 2 0; release_zero 0"
DIRTY = "init_zero 0; ccx 1 2 0; cz 0 3; release_zero 0"


def program(body, opening=OPENING, qubits=WIDTH):
    return circuit(qubits, opening, leaf(body, repeat=3), "h 1")


@pytest.mark.parametrize(("bodies", "name"), [((CLEAN, DIRTY), "second"), ((DIRTY, CLEAN), "first")])
def test_a_broken_assertion_counts_if_it_outweighs_the_tolerance(bodies, name):
    pair = list(map(program, bodies))
    verdict = by_structure(*pair)
    assert (verdict.verdict, verdict.counterexample.input) == (NOT_EQUIVALENT, "0" * WIDTH)
    assert verdict.counterexample.explanation.startswith(f"The {name} circuit does not return q0")
    assert by_structure(*pair, tolerance=0.6).verdict != NOT_EQUIVALENT


def test_an_input_on_which_both_break_an_assertion_is_none_of_theirs():
    other = DIRTY.replace("ccx 1 2 0", "x 1; ccx 1 2 0; x 1")
    assert by_structure(program(DIRTY), program(other)).verdict == UNKNOWN


@pytest.mark.parametrize(
    ("opening", "body", "end"),
    [
        ("h 1", "h 1; init_zero 0; cx 1 0; release_zero 0; h 1", "h 1"),
        ("h 1", "init_zero 0; swap 0 1; h 0; release_zero 0; h 1", "h 1"),
        ("h 3; h 3", "init_zero 0; cx 1 0; release_zero 0", "z 1"),
    ],
)
def test_an_assertion_that_holds_by_interference_is_not_refuted(opening, body, end):
    start = "init_zero 1; init_zero 2; init_zero 3; h 2"
    first = program(CLEAN + "; ccz 1 2 3", f"{start}; h 1", 4)
    second = circuit(4, f"{start}; {opening}", leaf(body, repeat=3), end)
    assert distance(evolve(first, {0: 1}), evolve(second, {0: 1})) < 1e-12
    assert by_structure(first, second).verdict != NOT_EQUIVALENT


@pytest.mark.parametrize(("used", "refuted"), [("cx 1 38", True), ("cx 38 1", False)])
def test_a_chance_of_breaking_an_assertion_counts_while_the_terms_are_kept_apart(used, refuted):
    opening = ";".join(f"init_zero {qubit}; h {qubit}" for qubit in range(1, 38)) + "; init_zero 38"
    first, second = (
        circuit(39, opening, used, leaf(f"init_zero 0; t 38; {body}; release_zero 0", repeat=3), "h 1")
        for body in ("z 0", "h 0")
    )
    found = by_structure(first, second).counterexample
    assert bool(found and "superposition with which both" in found.explanation) == refuted


def test_a_chance_of_breaking_an_assertion_that_cancels_between_terms_is_not_refuted():
    """Qubit 2 is given the state of qubit 1, and a Hadamard takes it back to zero."""
    opening = "init_zero 1; h 1; init_zero 3; h 3"
    first = circuit(4, opening, "init_zero 2; z 2; release_zero 2", leaf("cz 1 3", repeat=2), "h 1; h 1")
    second = circuit(
        4, opening, "init_zero 2; swap 1 2", "h 2; release_zero 2", leaf("cz 1 3", repeat=2), "h 1"
    )
    assert distance(evolve(first, {0: 1}), evolve(second, {0: 1})) < 1e-12
    assert by_structure(first, second).verdict != NOT_EQUIVALENT
