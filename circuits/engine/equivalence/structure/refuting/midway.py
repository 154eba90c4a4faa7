"""Starting a classical run in the middle of two circuits, where no run from their start stays classical.

Let the first circuit have no measurement, reset or discard, and keep its assertions on every input. Up to a place where
all its ancillas are zero again, it is then a unitary gate on the other qubits, so some input leads to any basis state
there. If the second circuit is proved equal up to that place and breaks an assertion on such a state, they differ.
"""

from collections.abc import Sequence

from circuits.engine.equivalence.structure.claims import Claim, Span
from circuits.engine.equivalence.structure.footprints import Footprints
from circuits.engine.equivalence.structure.opening import stretch_of
from circuits.engine.ir import gates as g


def clean_stretch(
    claim: Claim, around: Sequence[tuple[Span, Span]], footprints: Footprints
) -> tuple[Span, Span] | None:
    """The first of these stretches of two whole circuits with all ancillas zero at both its ends."""
    (first,) = claim.first
    counts = first.block.counts
    if counts.has(g.Role.MEASURE, g.Role.RESET) or "discard" in counts.kinds or footprints.of(first).flaws:
        return None

    def is_clean(position: int) -> bool:
        return bool(footprints.zero_after([stretch_of(first, (0, position))], claim.zero)[claim.zero].all())

    return next((spans for spans in around if all(map(is_clean, spans[0]))), None)
