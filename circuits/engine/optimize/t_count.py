"""The goal `t-count` for one run of gates: the cheapest of a few forms, of which plain compilation's is one.

The others have their rotations merged, or their Toffolis turned into shared logical ANDs (see `toffoli`), or both.
Each form comes with its stages: the circuits between the input and it, for a proof link by link.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from circuits.engine.compile.logical_and import with_cheap_ands, with_gadgets
from circuits.engine.compile.lowering import Lowering
from circuits.engine.ir import gates as g
from circuits.engine.ir.counts import Counts
from circuits.engine.ir.gate import Gate
from circuits.engine.ir.gate_array import Gates
from circuits.engine.ir.wires import extent, localised
from circuits.engine.kernels.arrays import Array
from circuits.engine.lowering.ands import UNCOMPUTING
from circuits.engine.lowering.counting import count
from circuits.engine.lowering.multi_controlled import MULTI_CONTROLLED, narrowed
from circuits.engine.lowering.templates import KEEP
from circuits.engine.optimize.full.shorten import shorten
from circuits.engine.optimize.limits import Limits
from circuits.engine.optimize.lowered import Lowered
from circuits.engine.optimize.passes.cancel import cancel, cancel_inverses
from circuits.engine.optimize.passes.fast import fast_passes
from circuits.engine.optimize.passes.fold import fold_phases
from circuits.engine.optimize.resynthesis.rotation_count import fewest_rotations
from circuits.engine.optimize.toffoli.dead import without_dead_toffolis
from circuits.engine.optimize.toffoli.fusing import fused
from circuits.engine.optimize.toffoli.lifting import lift_toffolis
from circuits.engine.optimize.toffoli.placing import Placed
from circuits.engine.optimize.toffoli.reading import in_toffoli_form
from circuits.engine.optimize.toffoli.sharing import with_shared_ands
from circuits.engine.optimize.toffoli.trees import with_and_trees

_T_A_ROTATION = 50
"""About what synthesis spends on one."""
_USUAL_LIMITS = Limits()


class Reduced(NamedTuple):
    gates: Gates
    stages: tuple[Gates, ...]
    qubits: int
    clbits: int


class _Form(NamedTuple):
    chain: tuple[Gates, ...]
    """The stages, then the gates."""
    t_count: int
    rotations: int
    added: int
    """Qubits and measurements."""
    unshortened: Lowered | None = None


def reduce_t_count(
    gates: Gates,
    qubits: int,
    clbits: int,
    *,
    ancillas: int = 0,
    measure: bool = True,
    to: str = "clifford+rz",
    effort: str = "full",
    limits: Limits = _USUAL_LIMITS,
    stop: Callable[[], bool] = lambda: False,
    borrow_idle: bool = True,
    lent: int = 0,
    rounding: float = 0.0,
) -> Reduced:
    """The result may use `ancillas` qubits after the `qubits`, and one bit after the `clbits`. It keeps the phase.

    With `to` "clifford+t" it is in Clifford+Rz too, but may have spent T gates to leave fewer rotations. Wide
    gates may borrow the last `lent` qubits, and with `borrow_idle` any that the gates do not touch. `rounding` is
    how far, in operator norm, rebuilding blocks of rotations in floats may move the result.
    """
    search = _Search(gates, qubits, clbits, ancillas, measure, to, 0.0 if effort == "fast" else rounding)
    plain, *others = search.forms(_borrowable(gates, qubits, borrow_idle, lent))
    allowed = [form for form in others if to == "clifford+t" or form.t_count <= plain.t_count]
    best = min([plain, *allowed], key=_cost)
    *stages, result = best.chain
    if best.unshortened and effort != "fast":
        *_, shortest = best.unshortened, *shorten(best.unshortened, limits.seed, limits.budget, stop)
        result = shortest.gates()
    used_qubits, used_clbits = map(int, extent(result))
    stages = [stage for stage in dict.fromkeys(stages) if stage is not gates and stage is not result]
    return Reduced(result, tuple(stages), max(qubits, used_qubits), max(clbits, used_clbits))


def has_cheaper_t(new: Counts, old: Counts, to: str) -> bool:
    """With rotations reckoned at their synthesis. Unless that follows, they are not worth any more T gates."""
    added, rotations_saved = new.t_equivalent - old.t_equivalent, old.rotations - new.rotations
    return added < _T_A_ROTATION * rotations_saved and (added <= 0 or to == "clifford+t")


def _cost(form: _Form) -> tuple[int, int, bool, int]:
    return (
        form.t_count + _T_A_ROTATION * form.rotations,
        form.added,
        not form.unshortened,
        len(form.chain[-1]),
    )


def _borrowable(gates: Gates, qubits: int, idle_too: bool, lent: int) -> Array:
    """The qubits that exist all through the gates. An idle one may have been released before them."""
    if not gates.histogram[MULTI_CONTROLLED].any():
        return np.empty(0, dtype=np.int64)
    free, kinds = np.full(qubits, idle_too), gates.ops["kind"]
    free[localised(gates.select(kinds != g.BARRIER))[1]] = True
    free[qubits - lent :] = True
    free[gates.ops["a"][g.OPENS_OR_CLOSES[kinds]]] = False
    return np.flatnonzero(free)


@dataclass(frozen=True)
class _Search:
    gates: Gates
    qubits: int
    clbits: int
    ancillas: int
    measure: bool
    to: str
    rounding: float

    def forms(self, borrowable: Array) -> Iterator[_Form]:
        """Plain compilation's comes first."""
        fewest = None if self.to == "toffoli" else "t"
        narrow = narrowed(self.gates, borrowable, fewest)
        yield self._plain(narrow)
        if self.to != "toffoli":
            yield from self._unitary(narrow)
        if self.ancillas and narrow is not self.gates:
            chains, taken = with_and_trees(self.gates, self.qubits, self.ancillas)
            rest = narrowed(chains, borrowable, fewest)
            yield from self._shared((chains, rest), taken)
            if rest is not chains and fewest and taken < self.ancillas:
                clean = self.qubits + taken
                opening, rest = (
                    Gates.of([Gate(g.INIT_ZERO, (clean,))]),
                    narrowed(chains, borrowable, fewest, clean),
                )
                yield from self._shared((chains, Gates.join([opening, rest, opening.inverse()])), taken + 1)
            elif taken < self.ancillas and not self.gates.histogram[[g.MCP, g.MCU]].any():
                return
        yield from self._shared((narrow,), 0)

    @property
    def _uncomputing(self) -> str:
        return "measure" if self.measure else "reverse"

    def _plain(self, narrow: Gates) -> _Form:
        cheap = with_cheap_ands(narrow, self.qubits, self._uncomputing, self.clbits)
        lowered = Lowering(self.to).by_catalogue(narrow if self.to == "toffoli" else cheap)
        return self._form((narrow, lowered) if self.to == "toffoli" else (narrow, cheap, lowered), cheap)

    def _form(self, chain: tuple[Gates, ...], costed: Gates, unshortened: Lowered | None = None) -> _Form:
        counts = count(costed)
        measurements = int(costed.histogram[g.MEASURE] - self.gates.histogram[g.MEASURE])
        added = max(extent(costed)[0] - self.qubits, 0) + measurements
        return _Form(chain, counts.t_equivalent, counts.rotations, added, unshortened)

    def _merged(self, chain: tuple[Gates, ...], qubits: int, may_shorten: bool = True) -> _Form:
        *_, lowered = fast_passes(Lowered(chain[-1], qubits))
        merged = lowered.gates()
        return self._form((*chain, merged), merged, lowered if may_shorten else None)

    def _unitary(self, narrow: Gates) -> Iterator[_Form]:
        merged = self._merged((narrow,), self.qubits)
        yield merged
        if merged.rotations and self.rounding:
            rebuilt = fewest_rotations(merged.chain[-1], self.qubits, self.rounding)
            if rebuilt.stages:
                yield self._form((narrow, *rebuilt.stages, rebuilt.gates), rebuilt.gates)

    def _shared(self, chain: tuple[Gates, ...], taken: int) -> Iterator[_Form]:
        """`taken` ancillas are in use already."""
        qubits = self.qubits + taken
        for toffolis, stages in _readings(chain[-1], qubits, keep_empty=self.to == "toffoli"):
            for placed in with_shared_ands(toffolis, qubits, self.ancillas - taken, self.measure):
                yield from self._lowered((*chain, *stages), placed)
                if self.to == "toffoli":
                    break

    def _lowered(self, stages: tuple[Gates, ...], placed: Placed) -> Iterator[_Form]:
        gadgets = with_gadgets(placed.gates, placed.marks, self._uncomputing, self.clbits)
        if self.to == "toffoli":
            measured = np.where((placed.marks == UNCOMPUTING) & self.measure, UNCOMPUTING, KEEP)
            toffolis = with_gadgets(placed.gates, measured, self._uncomputing, self.clbits)
            yield self._form((*stages, Lowering(self.to).by_catalogue(toffolis)), gadgets)
            return
        form = self._form((*stages, Lowering(self.to).by_catalogue(gadgets)), gadgets)
        yield form
        if placed.gates.histogram[[g.T, g.TDG, g.RZ]].any() or gadgets.histogram[[g.CCX, g.CCZ]].any():
            # Merging blurs the gadgets, by which a checker finds its way, so it has to gain more than Cliffords.
            merged = self._merged((*stages, gadgets), placed.qubits, may_shorten=False)
            if _cost(merged)[0] < _cost(form)[0]:
                yield merged


def _readings(gates: Gates, qubits: int, keep_empty: bool) -> Iterator[tuple[Gates, tuple[Gates, ...]]]:
    """The gates in Toffoli form, with its stages: as they stand, with runs fused, and with lowered Toffolis lifted."""
    for lift in (False, True):
        circuit = Lowered(gates, qubits)
        if lift and not lift_toffolis(circuit):
            return
        rotates = circuit.tally.rotations > 0
        if circuit.tally.ccz or keep_empty:
            for run_pass in (cancel_inverses, fold_phases, cancel) if rotates else (cancel_inverses,):
                run_pass(circuit)
            read = in_toffoli_form(circuit.gates(), qubits)
            live = without_dead_toffolis(read, qubits)
            stages = (read, live) if rotates or live is not read else ()
            yield live, stages
            if (fewer := fused(live, qubits)) is not live:
                yield fewer, (*stages, fewer)
        if not rotates:
            return
