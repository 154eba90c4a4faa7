"""Sharing out a circuit's cost among its subroutines, which are its blocks merged by name.

Top-down, a row is a stack of names, and stands for so many runs of each of some frames. Bottom-up, a row is a
subroutine and a chain of its callers, and holds what one run of each outermost caller spends in that subroutine.
Either way a row's children come from one pass over its frames' calls, so every figure is exact and nothing is
unrolled. There can be astronomically many stacks, so the heaviest rows are opened first, within a budget.
"""

import heapq
import itertools
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from circuits.engine.estimate.counting.frames import Frame
from circuits.engine.estimate.logical import Cost, Subroutine

MAX_SIBLINGS = 200
"""Any more rows under one are added up as "others"."""
MAX_ROWS = 300
"""Once so many lie below the first level, no more rows are opened."""
_MAX_LEVELS, _MAX_CALLS_FOLLOWED = 64, 1 << 21


@dataclass(eq=False)
class _Row:
    figures: Subroutine
    calls: int = 0
    """How many opening it follows."""
    open: Callable[[], Iterable["_Row"]] = list
    below: Sequence["_Row"] = ()

    def finished(self) -> Subroutine:
        below = tuple(row.finished() for row in self.below)
        return self.figures._replace(below=below, cut=bool(self.calls) and not below)


def top_down(frames: Sequence[Frame]) -> Subroutine:
    """The whole circuit, with what it calls below it."""
    root = frames[0]
    return _grown([_stack({root: 1}, {root: ""})], root.total, lambda each: each.total)[0]


def bottom_up(frames: Sequence[Frame]) -> tuple[Subroutine, ...]:
    """Every subroutine, with its callers below it. The own costs of the first level add up to the circuit's."""
    whole = frames[0].total
    tops = _heaviest(_Callers(frames).subroutines(), whole, overlapping=True)
    return _grown(tops, whole, lambda each: each.own)


def _stack(runs: Mapping[Frame, int], paths: Mapping[Frame, str]) -> _Row:
    first = next(iter(runs))
    own = Cost.total((frame.own, times) for frame, times in runs.items())
    total = Cost.total((frame.total, times) for frame, times in runs.items())
    figures = Subroutine(first.name, paths[first], sum(runs.values()), own, total)
    return _Row(figures, sum(len(frame.calls) for frame in runs), partial(_callees, runs, paths))


def _callees(runs: Mapping[Frame, int], paths: Mapping[Frame, str]) -> Iterator[_Row]:
    by_name, callee_paths = defaultdict[str, Counter[Frame]](Counter), dict[Frame, str]()
    for frame, times in runs.items():
        for callee, calls in frame.calls.items():
            by_name[callee.name][callee] += times * calls
            if callee not in callee_paths:
                callee_paths[callee] = f"{paths[frame]}.{frame.paths[callee]}".lstrip(".")
    return (_stack(each, callee_paths) for each in by_name.values())


class _Spent(NamedTuple):
    """By one run of a frame, in a subroutine that it reaches through a given chain of names."""

    runs: int
    own: Cost
    total: Cost


class _Callers:
    def __init__(self, frames: Sequence[Frame]) -> None:
        self._frames, self._paths = frames, {frames[0]: ""}
        self._callers = defaultdict[Frame, list[Frame]](list)
        self._names_called = defaultdict[str, set[str]](set)
        for frame in frames:
            for callee, path in frame.paths.items():
                self._callers[callee].append(frame)
                self._names_called[frame.name].add(callee.name)
                if callee not in self._paths:
                    self._paths[callee] = f"{self._paths[frame]}.{path}".lstrip(".")
        self._runs = self._runs_outside(None)

    def subroutines(self) -> Iterator[_Row]:
        by_name = defaultdict[str, dict[Frame, _Spent]](dict)
        for frame in self._paths:
            by_name[frame.name][frame] = _Spent(1, frame.own, frame.total)
        for name, spent in by_name.items():
            # The inner runs of a name within itself are part of the outer ones' total.
            outer = self._runs_outside(name) if len(spent) > 1 and self._calls_itself(name) else self._runs
            yield self._row(name, outer, spent)

    def _row(self, subroutine: str, outer: Counter[Frame], spent: Mapping[Frame, _Spent]) -> _Row:
        first = next(iter(spent))
        figures = Subroutine(
            first.name,
            self._paths[first],
            sum(each.runs * self._runs[frame] for frame, each in spent.items()),
            Cost.total((each.own, self._runs[frame]) for frame, each in spent.items()),
            Cost.total((each.total, outer[frame]) for frame, each in spent.items()),
        )
        calls = sum(len(self._callers[frame]) for frame in spent)
        return _Row(figures, calls, partial(self._above, subroutine, outer, spent))

    def _above(self, subroutine: str, outer: Counter[Frame], spent: Mapping[Frame, _Spent]) -> Iterator[_Row]:
        terms = defaultdict[Frame, list[tuple[_Spent, int]]](list)
        for frame, each in spent.items():
            for caller in self._callers[frame]:
                terms[caller].append((each, caller.calls[frame]))
        by_name = defaultdict[str, dict[Frame, _Spent]](dict)
        for caller, parts in terms.items():
            by_name[caller.name][caller] = _Spent(
                sum(each.runs * calls for each, calls in parts),
                Cost.total((each.own, calls) for each, calls in parts),
                Cost.total((each.total, calls) for each, calls in parts if caller.name != subroutine),
            )
        return (self._row(subroutine, outer, each) for each in by_name.values())

    def _runs_outside(self, name: str | None) -> Counter[Frame]:
        """How often each frame runs with no caller of that name on its stack."""
        runs = Counter({self._frames[0]: 1})
        for frame in self._frames:
            for callee, calls in frame.calls.items() if frame.name != name else ():
                runs[callee] += runs[frame] * calls
        return runs

    def _calls_itself(self, name: str) -> bool:
        reached, waiting = set[str](), [name]
        while waiting:
            new = self._names_called[waiting.pop()] - reached
            reached |= new
            waiting += new
        return name in reached


def _grown(tops: list[_Row], whole: Cost, measure: Callable[[Subroutine], Cost]) -> tuple[Subroutine, ...]:
    """The first level is opened before any other. After it, the rows that are heaviest by the measure."""
    waiting: list[tuple[bool, float, int, int, _Row]] = []
    serial, rows_left, calls_left = itertools.count(), MAX_ROWS, _MAX_CALLS_FOLLOWED

    def wait(rows: Sequence[_Row], level: int) -> None:
        for row in rows if level < _MAX_LEVELS else ():
            weight = measure(row.figures).share_of(whole)
            heapq.heappush(waiting, (level > 0, -weight, level, next(serial), row))

    wait(tops, 0)
    while waiting and rows_left > 0 and calls_left > 0:
        _, _, level, _, row = heapq.heappop(waiting)
        row.below = _heaviest(row.open(), whole)
        wait(row.below, level + 1)
        rows_left -= len(row.below)
        calls_left -= row.calls
    return tuple(row.finished() for row in tops)


def _heaviest(rows: Iterable[_Row], whole: Cost, overlapping: bool = False) -> list[_Row]:
    """Where the rows' totals are `overlapping`, the others have only their own cost."""
    found = sorted(rows, key=lambda row: -row.figures.total.share_of(whole) - row.figures.own.share_of(whole))
    if len(found) <= MAX_SIBLINGS:
        return found
    kept, rest = found[: MAX_SIBLINGS - 1], [row.figures for row in found[MAX_SIBLINGS - 1 :]]
    own = Cost.total((each.own, 1) for each in rest)
    total = own if overlapping else Cost.total((each.total, 1) for each in rest)
    return [
        *kept,
        _Row(Subroutine(f"{len(rest):,} others", None, sum(each.runs for each in rest), own, total)),
    ]
