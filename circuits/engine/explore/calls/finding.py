"""Finding a call by its block's name, or by the block's path in the call tree.

Nothing says which names lie below a block without reading it, and a circuit may have thousands of large blocks of one
name. So a search opens first the blocks whose names it has opened least. That soon comes upon a call of any name, and
it goes on, for as long as its budget lasts, among the blocks that might hold a nearer one.
"""

import heapq
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from typing import NamedTuple

from circuits.engine.compile.call_tree import CallTree
from circuits.engine.explore.calls.budget import A_CALL, Budget
from circuits.engine.ir.errors import CircuitError
from circuits.engine.tree.call_sites import LOOP, Site, Sites
from circuits.engine.tree.circuit import Circuit

BUDGET = 400_000.0


class Found(NamedTuple):
    site: Site | None
    complete: bool
    """Nothing nearer was left unread."""


def name_meant(sites: Sites, words: str) -> str:
    """The name itself, or else the shortest that contains the words in any case."""
    names = {*sites.names.values(), sites.root.name}
    if words in names or words == LOOP:
        return words
    if near := [name for name in names if words.casefold() in name.casefold()]:
        return min(near, key=lambda name: (len(name), name))
    raise CircuitError(f"no block of this circuit has {words[:80]!r} in its name")


def find_call(sites: Sites, name: str, at: int, backwards: bool = False) -> Found:
    """The first call that starts at position `at` or later, or the last that ends there or earlier."""
    if not backwards:
        return _first(sites, sites.root, name, at)
    end = sites.root.stop
    site, complete = _first(sites, replace(sites.root, inverse=True), name, end - at)
    return Found(site and _mirrored(site, end), complete)


def _mirrored(site: Site, end: int) -> Site:
    caller = site.caller and _mirrored(site.caller, end)
    site = replace(site, turns_before=site.turns_after, turns_after=site.turns_before)
    return replace(site, start=end - site.stop, inverse=not site.inverse, caller=caller)


def _first(sites: Sites, root: Site, name: str, at: int) -> Found:
    budget, order, opened = Budget(BUDGET), count(), Counter[str]()
    waiting: list[tuple[int, int, int, Site]] = []
    earliest: dict[bytes, int] = {}
    best: Site | None = None

    def consider(turn: Site) -> None:
        nonlocal best
        if best and turn.start >= best.start:
            return
        if turn.name == name and turn.start >= at:
            best = turn
        elif not turn.block.is_leaf and turn.start < earliest.get(turn.block.key, root.stop):
            # What a whole run of a block lacks, its later runs lack too.
            if turn.start >= at:
                earliest[turn.block.key] = turn.start
            heapq.heappush(waiting, (opened[turn.name], turn.start, next(order), turn))

    if at < root.stop:
        consider(root)
    while waiting:
        times, start, _, turn = heapq.heappop(waiting)
        if best and start >= best.start:
            continue
        if times < opened[turn.name]:
            heapq.heappush(waiting, (opened[turn.name], start, next(order), turn))
            budget.left -= A_CALL
            continue
        if budget.left <= 0:
            return Found(best, False)
        opened[turn.name] += 1
        budget.read(turn.block)
        for site in sites.inside(turn, at, turn.stop):
            budget.left -= 2 * A_CALL
            for each in _first_turns(site, at):
                consider(each)
    return Found(best, True)


def _first_turns(site: Site, at: int) -> Iterator[Site]:
    """Up to the first that lies wholly beyond the position."""
    first = site.turn(at)
    yield first
    if first.start < at and first.stop < site.stop:
        yield site.turn(first.stop)


def call_on_path(circuit: Circuit, sites: Sites, path: str) -> Site:
    """The first call that leads along a path of `CallTree`."""
    site = sites.root
    for branch in CallTree(circuit).trail(path)[1:]:
        if not branch.block.counts.operations:
            raise CircuitError(f"block {path} has no operations, so it has no place on the map")
        calls = sites.inside(site, site.start, site.stop)
        site = next(each for each in calls if each.block.key == branch.block.key).turn(0)
    return site
