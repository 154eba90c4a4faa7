"""Taking a transformation over a circuit: the survey, the pieces, and then the calls, level by level."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from circuits.engine.ir import gates as g
from circuits.engine.runtime.bundles import Answer, map_in_bundles
from circuits.engine.runtime.flatness import is_large_and_flat
from circuits.engine.runtime.planner.grouping import Grouping, is_plainly_flat
from circuits.engine.runtime.planner.linking import relink, seams_in
from circuits.engine.runtime.planner.pieces import Piece, Replacement, Use, size_of
from circuits.engine.runtime.planner.rounds import Rounds, Transformation
from circuits.engine.runtime.planner.survey import Node
from circuits.engine.runtime.planner.windows import Windowed
from circuits.engine.runtime.steps import Context, Result, Runner, Series, Step, Work, step
from circuits.engine.tree.block_names import names_in, tag_of, with_names
from circuits.engine.tree.blocks import Block, Composite
from circuits.engine.tree.circuit import Circuit, Layout
from circuits.engine.tree.ports import free_name

_LEAST_MENDED = 16
"""The seams within a composite are tried if its runs are at least one part in so many of the circuit."""


@dataclass
class Transformed:
    circuit: Circuit
    replacements: list[Replacement] = field(default_factory=list)
    """All that happened to the tree, but for the rebuilding of calls around new children."""
    answers: list[tuple[Answer, int]] = field(default_factory=list)
    """For each piece, window and seam: what the step made of it, and how often it runs."""
    linked: list[Answer] = field(default_factory=list)


class Plan:
    """The pieces of a circuit, and the composites that call them."""

    def __init__(
        self,
        circuit: Circuit,
        survey: Step,
        settings: Mapping[str, Any],
        runner: Runner,
        grouping: Grouping | None = None,
    ) -> None:
        """`survey` is a step that calls `survey.survey`. Without a grouping, the pieces are whole leaves."""
        self.circuit, self.runner, self.grouping = circuit, runner, grouping
        root = circuit.root
        if grouping and _is_one_piece(root, grouping, runner):
            self.blocks: Sequence[Block] = [root]
            self.nodes, self.opened = [Node(0, 0, Use(), runs=1)], list(grouping.named) * grouping.inline
        else:
            params = {**settings, "grouping": asdict(grouping)} if grouping else settings
            (found,) = runner.map(survey, [Work((root,), params)])
            self.blocks, self.opened = found.blocks, found.data["opened"]
            self.nodes = [Node(**node) for node in found.data["nodes"]]
        self.pieces = {
            number: Piece(self.blocks[node.block], node.use, node.runs)
            for number, node in enumerate(self.nodes)
            if not node.height
        }

    @property
    def works(self) -> int:
        """About how many times the step runs, before the seams."""
        window = self.grouping.window if self.grouping else math.inf
        return sum(
            max(math.ceil(size_of(piece.block.as_call()) / window), 1) for piece in self.pieces.values()
        )

    def map(self, how: Transformation, pieces: Sequence[Piece]) -> list[Answer]:
        """Run the step on some of the pieces, and rebuild nothing."""
        works = list(map(how.work_for, pieces))
        if self.grouping and len(works) == 1:
            return [Answer(result, False) for result in self.runner.map(how.step, works)]
        return map_in_bundles(self.runner, how.step, works, list(map(how.seconds, pieces)))

    def transformed(self, how: Transformation) -> Transformed:
        rebuilding = _Rebuilding(self, how)
        rebuilding.transform(how)
        taken = self.circuit.layout.qregs + self.circuit.layout.cregs
        return rebuilding.linked(free_name("work", taken), free_name("outcome", taken))

    def with_leaves(self, new: Mapping[bytes, Block], ancillas: str, scratch: str) -> Circuit:
        """The circuit with some leaves replaced, by key. Any new qubits and bits get registers of these names."""
        rebuilding = _Rebuilding(self)
        rebuilding.new = {
            number: new[piece.block.key] for number, piece in self.pieces.items() if piece.block.key in new
        }
        return rebuilding.linked(ancillas, scratch).circuit


def plans_for(
    circuit: Circuit, survey: Step, settings: Mapping[str, Any], runner: Runner, grouping: Grouping
) -> tuple[Plan, Plan | None]:
    """The plan that keeps every call, and one that inlines small calls, if there are any that may be.

    A circuit that names its blocks and marks its ancillas' lifetimes was written as a program, and is never inlined.
    """
    grouping = replace(grouping, named=sorted(names_in(circuit.layout)))
    kept = Plan(circuit, survey, settings, runner, grouping)
    is_program = grouping.named and circuit.counts.has(g.Role.INITIALISE, g.Role.RELEASE)
    if is_program or sum(piece.runs for piece in kept.pieces.values()) <= 1:
        return kept, None
    inlined = Plan(circuit, survey, settings, runner, replace(grouping, inline=True))
    keys = [{piece.block.key for piece in plan.pieces.values()} for plan in (kept, inlined)]
    return kept, None if keys[0] == keys[1] else inlined


def move_plot(runner: Runner, shown: Series, wanted: Series) -> None:
    """For when the result that is kept is not the one that was plotted."""
    if shown != wanted:
        change = {name: wanted.get(name, 0) - shown.get(name, 0) for name in sorted({*shown, *wanted})}
        runner.map(report_change, [Work(params={"change": change})])


@step("report_change", version=None)
def report_change(context: Context, change: Series) -> Result:
    context.report(change)
    return Result()


def _is_one_piece(root: Block, grouping: Grouping, runner: Runner) -> bool:
    if grouping.inline:
        return size_of(root.as_call()) <= grouping.window
    return is_plainly_flat(root, grouping.named) or is_large_and_flat(root, grouping.named, runner)


class _Rebuilding:
    def __init__(self, plan: Plan, how: Transformation | None = None) -> None:
        self._plan, self._runner = plan, plan.runner
        self._between_calls, self._plotted = how and how.between_calls, bool(how and how.plotted)
        self._made = Transformed(plan.circuit)
        self.new: dict[int, Block] = {}
        """By node, for those that have changed."""
        self._heirs: list[tuple[str, str]] = []
        """Tags of the parts of new blocks that were split, after the tags of those blocks."""
        self._settled = True

    def transform(self, how: Transformation) -> None:
        plan = self._plan
        window = plan.grouping.window if plan.grouping else None
        large = {
            number: Windowed(piece, window, how.in_sections is not None)
            for number, piece in plan.pieces.items()
            if window and size_of(piece.block.as_call()) > window
        }
        small = {number: piece for number, piece in plan.pieces.items() if number not in large}
        rounds = Rounds(self._runner)
        for (number, piece), answer in zip(small.items(), plan.map(how, list(small.values())), strict=True):
            if block := rounds.noted(how, piece, answer):
                self.new[number] = block
        for number, block in zip(large, rounds.in_windows(how, list(large.values())), strict=True):
            if block:
                self.new[number] = block
        self._made, self._settled = (
            Transformed(plan.circuit, rounds.replacements, rounds.answers),
            rounds.settled,
        )

    def linked(self, ancillas: str, scratch: str) -> Transformed:
        plan, levels = self._plan, defaultdict(list)
        for number, node in enumerate(plan.nodes):
            levels[node.height].append(number)
        for height in sorted(levels.keys() - {0}):
            self._link(levels[height])
        if root := self.new.get(len(plan.nodes) - 1):
            self._made.circuit = Circuit(self._layout().widened(root, ancillas, scratch), root)
        return self._made

    def _link(self, numbers: Sequence[int]) -> None:
        nodes = self._plan.nodes
        works = {number: work for number in numbers if (work := self._link_work(nodes[number]))}
        seconds = [
            nodes[number].seconds + 0.1 * bool(work.params["mending"]) for number, work in works.items()
        ]
        answers = map_in_bundles(self._runner, relink, list(works.values()), seconds)
        for number, answer in zip(works, answers, strict=True):
            self._made.linked.append(answer)
            if answer.result.blocks:
                self.new[number] = answer.result.blocks[0]
                self._note_link(nodes[number], answer.result)

    def _link_work(self, node: Node) -> Work | None:
        nodes, blocks = self._plan.nodes, self._plan.blocks
        changed = {nodes[child].block for child, _, _ in node.links if child in self.new}
        mending = self._mending(node)
        if not changed and not mending and node.body == node.block:
            return None
        children, links = [], []
        for child, *flags in node.links:
            if nodes[child].block in changed:
                old = blocks[nodes[child].block]
                children.append(self.new.get(child, old))
                links.append([old.key.hex(), *flags, list(nodes[child].use if child in self.new else Use())])
        params = {
            "links": links,
            "use": list(node.use),
            "lendable": node.lendable,
            "changed": bool(changed) or node.body != node.block,
            "mending": mending,
        }
        return Work((blocks[node.body], *children), params, node.runs * self._plotted)

    def _mending(self, node: Node) -> dict[str, Any] | None:
        mending, whole = self._between_calls, self._plan.circuit.counts.lowered
        if not mending or not self._settled:
            return None
        if _LEAST_MENDED * node.runs * self._plan.blocks[node.body].counts.lowered < whole:
            return None
        run, params, for_gates = mending
        return {"step": run.name, "version": run.version, "params": dict(params), "for_gates": for_gates}

    def _note_link(self, node: Node, result: Result) -> None:
        blocks, stages = self._plan.blocks, list(result.blocks[1:3])
        if node.body != node.block:
            stages.insert(0, _reversed(blocks[node.body]) if node.use.inverse else blocks[node.body])
        if stages:
            self._made.replacements.append(
                Replacement(blocks[node.block], result.blocks[0], stages, node.use.inverse)
            )
        for replacement, its_result, runs in seams_in(result):
            self._made.replacements.append(replacement)
            self._made.answers.append((Answer(its_result, False), runs * node.runs))
        self._heirs += result.data["heirs"] if result.data else ()

    def _layout(self) -> Layout:
        layout = self._plan.circuit.layout
        return with_names(layout, dict(self._names(old))) if (old := names_in(layout)) else layout

    def _names(self, old: Mapping[str, str]) -> Iterator[tuple[str, str]]:
        """A new block has the name of the one that it stands for. Names of blocks that are gone are dropped."""
        plan, names = self._plan, dict[str, str]()
        tags = list(map(tag_of, plan.blocks))
        for number, node in enumerate(plan.nodes):
            if name := old.get(tags[node.block]):
                names.setdefault(tag_of(self.new.get(number, plan.blocks[node.block])), name)
        for tag, heir in self._heirs:
            if name := names.get(tag):
                names.setdefault(heir, name)
        yield from names.items()
        gone = {*tags, *plan.opened, *names}
        yield from ((tag, name) for tag, name in old.items() if tag not in gone)


def _reversed(composite: Block) -> Block:
    calls = list(replace(composite.as_call(), inverse=True).body())
    return Composite(calls, composite.qubits, composite.clbits)
