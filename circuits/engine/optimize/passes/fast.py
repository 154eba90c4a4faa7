"""The passes of the effort `fast`, in their order. The other efforts start from them."""

from collections.abc import Iterator

from circuits.engine.optimize.lowered import Lowered
from circuits.engine.optimize.passes.cancel import cancel, cancel_inverses
from circuits.engine.optimize.passes.fold import fold_phases
from circuits.engine.optimize.passes.merge import merge_rotations


def fast_passes(circuit: Lowered) -> Iterator[Lowered]:
    """Change the circuit in place, and yield it after each pass."""
    for run_pass in (cancel_inverses, Lowered.expand_ccz, fold_phases, merge_rotations, cancel):
        run_pass(circuit)
        yield circuit
