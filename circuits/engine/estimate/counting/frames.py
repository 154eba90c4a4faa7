"""A circuit's calls as a profiler sees them: between named blocks only.

A block with no name counts for the caller that has one, and so does a block that has its caller's name.
"""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field

from circuits.engine.estimate.counting.tally import Tally
from circuits.engine.estimate.logical import Cost
from circuits.engine.tree.block_names import tag_of_key


@dataclass(frozen=True, eq=False)
class Frame:
    """One run of a block, in one direction, under a condition or not."""

    name: str
    own: Cost
    total: Cost
    calls: Mapping["Frame", int] = field(default_factory=dict)
    paths: Mapping["Frame", str] = field(default_factory=dict)
    """From this block to the first call of each."""


def frames_of(root: Tally, root_name: str, names: Mapping[str, str]) -> list[Frame]:
    """Each before all those that it calls, and so the root's first."""
    made: dict[tuple[Tally, str, bool], Frame] = {}
    called: dict[Frame, None] = {}

    def frame(tally: Tally, name: str, conditioned: bool) -> Frame:
        if (tally, name, conditioned) not in made:
            callees = [
                frame(child.tally, names.get(tag_of_key(child.key), name), conditioned or child.conditioned)
                for child in tally.children
            ]
            cost = tally.cost_if_conditioned if conditioned else tally.cost
            made[tally, name, conditioned] = (
                _joined(tally, name, callees) if callees else Frame(name, cost, cost)
            )
        return made[tally, name, conditioned]

    def visit(caller: Frame) -> None:
        for callee in caller.calls:
            if callee not in called:
                visit(callee)
        called[caller] = None

    visit(frame(root, root_name, False))
    return list(reversed(called))


def _joined(tally: Tally, name: str, callees: list[Frame]) -> Frame:
    calls, paths, own = Counter[Frame](), dict[Frame, str](), list[tuple[Cost, int]]()
    for callee, child in zip(callees, tally.children, strict=True):
        if callee.name != name:
            calls[callee] += child.calls
            paths.setdefault(callee, str(child.place))
            continue
        own.append((callee.own, child.calls))
        for inner, times in callee.calls.items():
            calls[inner] += times * child.calls
            paths.setdefault(inner, f"{child.place}.{callee.paths[inner]}")
    total = Cost.total(
        (callee.total, child.calls) for callee, child in zip(callees, tally.children, strict=True)
    )
    return Frame(name, Cost.total(own), total, calls, paths)
