"""Optimising a whole tree for a goal, at the effort `fast` or `full`: what each piece gets, and whether to inline."""

import math
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from circuits.engine.compile.resources import measure
from circuits.engine.ir import gates as g
from circuits.engine.ir.counts import Counts
from circuits.engine.optimize.limits import ROUNDING, Limits
from circuits.engine.optimize.steps import find_pieces, optimize_window, reduce_t_gates
from circuits.engine.runtime.planner.grouping import Grouping
from circuits.engine.runtime.planner.pieces import WINDOW, Mending, Piece
from circuits.engine.runtime.planner.plan import Transformed, move_plot, plans_for
from circuits.engine.runtime.planner.rounds import Sectioning, Transformation, transform_section
from circuits.engine.runtime.steps import Result, Runner, Work, step
from circuits.engine.tree.ands import t_compiled
from circuits.engine.tree.blocks import Block
from circuits.engine.tree.circuit import Circuit

_LEAST_GAINS = {1 << 16: 0.0, WINDOW: 0.01, math.inf: 0.05}
"""For circuits of up to so many gates, the share of its gates or CNOTs that is worth the loss of its calls."""
_TURNS_WITH_ANDS = 8
"""A few turns of a long loop share most of the ANDs that many would, and are far quicker to prove."""
_LEAST_SHARE = 2.0**-10
_MEASURED_OPERATIONS = 1 << 26


@dataclass(frozen=True)
class Aim:
    effort: str = "full"
    goal: str = "gates"
    to: str = "clifford+rz"
    """For "clifford+t" the rotations are left to synthesis, but their cost is minded."""
    ancillas: int = 0
    limits: Limits = field(default_factory=Limits)
    rounding: float = ROUNDING
    """How far float arithmetic may move the whole circuit, in operator norm."""
    staged: bool = True
    """Whether to keep the stages, for a proof."""
    plotted: bool = True


def optimize(circuit: Circuit, effort: str, runner: Runner, limits: Limits | None = None) -> Circuit:
    """Lower the circuit to Clifford+Rz and reduce it, with no proof. Its wires and its global phase are kept."""
    return reduced(circuit, Aim(effort, limits=limits or Limits(), staged=False), runner).circuit


def reduced(circuit: Circuit, aim: Aim, runner: Runner, window: int = WINDOW) -> Transformed:
    runner.plot_from(plotted_counts(circuit))
    settings = {"measures": aim.goal == "t-count"}
    grouping = Grouping(
        cancel=True, window=window, most_turns=_TURNS_WITH_ANDS if aim.goal == "t-count" else window
    )
    kept, inlined = plans_for(circuit, find_pieces, settings, runner, grouping)
    how = _Shares(circuit.counts, aim, window).transformation()
    if inlined is None:
        return kept.transformed(how)
    flat, structured = inlined.transformed(how), kept.transformed(replace(how, plotted=False))
    if _inlining_gains(flat.circuit, structured.circuit, aim, runner):
        return flat
    if aim.plotted:
        move_plot(runner, plotted_counts(flat.circuit), plotted_counts(structured.circuit))
    return structured


@step("optimize_section", version=None, plans=True)
def optimize_section(
    runner: Runner, section: Block, whole: dict[str, Any], aim: dict[str, Any], window: int, **placing: Any
) -> Result:
    def summary(after: Block, results: list[Result]) -> dict[str, int]:
        saved = sum(each.data["two_qubit"] - each.blocks[0].counts.two_qubit for each in results)
        return {"two_qubit": after.counts.two_qubit + saved}

    shares = _Shares(Counts(**whole), Aim(**aim | {"limits": Limits(**aim["limits"])}), window)
    return transform_section(runner, section, shares.transformation(), summary, window, **placing)


def plotted_counts(circuit: Circuit) -> dict[str, int]:
    return {"gates": circuit.counts.lowered, "t_count": t_compiled(circuit.root)}


def depths_of(circuits: list[Circuit], runner: Runner) -> list[int]:
    """Exact if they all can be, and otherwise all bounds."""
    if any(each.counts.operations > _MEASURED_OPERATIONS for each in circuits):
        return [each.root.depth_bound for each in circuits]
    works = [Work((each.root,), {"t_gates": False}) for each in circuits]
    return [result.data["depth"] for result in runner.map(measure, works)]


def _inlining_gains(flat: Circuit, structured: Circuit, aim: Aim, runner: Runner) -> bool:
    if aim.goal == "depth":
        flat_depth, structured_depth = depths_of([flat, structured], runner)
        return flat_depth < structured_depth
    new, old = flat.counts, structured.counts
    if aim.goal == "t-count":
        from circuits.engine.optimize.t_count import has_cheaper_t

        return has_cheaper_t(new, old, aim.to)
    share = 1 - next(gain for size, gain in _LEAST_GAINS.items() if old.gates <= size)
    if old.rotations and new.two_qubit < share * old.two_qubit:
        # Resynthesis may add a rotation to save CNOTs.
        return True
    if (new.rotations, new.t_equivalent) != (old.rotations, old.t_equivalent):
        return (new.rotations, new.t_equivalent) < (old.rotations, old.t_equivalent)
    return new.gates < share * old.gates or new.two_qubit < share * old.two_qubit


@dataclass(frozen=True)
class _Shares:
    """The search and the rounding of one small circuit, shared among the pieces by their part in the whole."""

    whole: Counts
    aim: Aim
    window: int

    def transformation(self) -> Transformation:
        aim = self.aim
        shared = {"borrow_idle": False, "staged": aim.staged}
        # The gates around a seam are lowered already. Gadgets are left as they are, for the checker to find.
        effort = "fast" if aim.goal == "t-count" else aim.effort
        seams = shared | {"effort": effort} | (asdict(aim.limits) if effort == "full" else {})
        mends = aim.to != "toffoli" and aim.goal != "depth"
        return Transformation(
            reduce_t_gates if self._sees_toffolis else optimize_window,
            self._params,
            self._seconds,
            Mending(optimize_window, seams) if mends else None,
            Mending(optimize_window, shared | {"effort": "fast"}, aim.goal == "gates") if mends else None,
            plotted=aim.plotted,
            in_sections=Sectioning(
                optimize_section, {"whole": self.whole.as_json(), "aim": asdict(aim), "window": self.window}
            ),
        )

    @property
    def _sees_toffolis(self) -> bool:
        return self.aim.goal == "t-count" or self.aim.to == "toffoli"

    def _params(self, piece: Piece) -> dict[str, Any]:
        aim, limits = self.aim, self.aim.limits
        params: dict[str, Any] = {"staged": aim.staged}
        if aim.effort != "fast":
            params |= asdict(replace(limits, budget=limits.budget * self._search(piece)))
        size, whole = piece.block.counts.lowered, self.whole.lowered
        share = _power_of_two(size, whole)
        # The errors add up, so this share is rounded down.
        rounding = aim.rounding * (share if whole <= size * round(1 / share) else share / 2)
        options = {"effort": aim.effort, "borrow_idle": self._all_exist(piece), "rounding": rounding}
        if not self._sees_toffolis:
            return params | options | {"goal": aim.goal, "borrowed": piece.use.borrowed}
        measures = aim.goal == "t-count" and not piece.use.unitary
        options |= {"to": aim.to, "ancillas": aim.ancillas, "measure": measures}
        return params | {"use": list(piece.use), "options": options}

    def _search(self, piece: Piece) -> float:
        """A large piece gets few rounds as it is."""
        size = piece.block.counts.lowered
        shares = (
            _power_of_two(piece.runs * size, self.whole.lowered),
            _power_of_two(8 * size, self.window),
        )
        return max(*shares, _LEAST_SHARE)

    def _seconds(self, piece: Piece) -> float:
        searched = self.aim.effort != "fast" and 0.5 * self._search(piece)
        return 2e-3 + 1e-6 * piece.block.counts.lowered + searched

    def _all_exist(self, piece: Piece) -> bool:
        """Whether no qubit of the piece can be one that its caller has released."""
        touches_all = piece.block.is_leaf and "barrier" not in piece.block.counts.kinds
        return touches_all or not self.whole.has(g.Role.INITIALISE, g.Role.RELEASE)


def _power_of_two(part: int, whole: int) -> float:
    """The share, at most 1, rounded up so that similar circuits meet in the cache."""
    return 1.0 if part >= whole else math.ldexp(1, 1 - (whole // max(part, 1)).bit_length())
