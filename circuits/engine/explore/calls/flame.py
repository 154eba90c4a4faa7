"""The calls in a range of a circuit, as the bars of a flame chart.

A call that is wide enough on the screen stands at its own position. Narrower ones that repeat are folded: each member
of a turn gets one bar with its count, and below that bar one of its calls is drawn, stretched to fill it. So a view of
billions of gates shows every level of the algorithm, and reads one block for each bar.

Bars are opened a level at a time for as long as the budget lasts. Bars of one name are opened all or none, so that the
chart has no holes.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from itertools import groupby
from statistics import median_low
from typing import NamedTuple

from circuits.engine.explore.calls.budget import A_CALL, Budget, cost_of
from circuits.engine.explore.calls.costs import Cost, Costs
from circuits.engine.explore.calls.repetitions import Stretch, alone, by_name, operations_of, stretches_of
from circuits.engine.tree.call_sites import Site, Sites

BUDGET = 100_000.0
MOST_BARS = 1000
CALL, GATES, SEVERAL = "call", "gates", "several"

_A_BAR = 150
_MOST_ABREAST, _MOST_GROUPS = 24, 3
_FINE_LEVELS = 6
"""Levels of narrow or folded bars below those that fill much of the view."""
_WIDE = 0.22
"""Of the view. So few bars are as wide that they can be opened whatever the budget."""

_NARROW, _LABELLED, _OPENED, _UNFOLDED = 6, 18, 24, 100
"""Pixels."""
_FEW_OPERATIONS = 4096
"""Gates are drawn in a view as short, and calls should stand over them."""


class Fold(NamedTuple):
    """What the members of a stretch that is drawn once have in common."""

    start: int
    turns: int
    """0 if they stand in no order."""


@dataclass(eq=False)
class Bar:
    sites: list[Site]
    """Those that it stands for within one call of its parent."""
    left: float
    right: float
    """In shares of the view."""
    parent: "Bar | None" = None
    weight: Fraction = Fraction(1)
    """How often all that happens, through the folded bars above."""
    estimated: bool = False
    """The weight takes unlike blocks to be alike."""
    to_scale: bool = True
    fold: Fold | None = None
    times: int = 1
    """Its calls within one call of its parent."""
    fine: int = 0
    children: list["Bar"] = field(default_factory=list)

    @property
    def width(self) -> float:
        return self.right - self.left

    @property
    def kind(self) -> str:
        first = self.sites[0]
        if any(site.is_group or site.name != first.name for site in self.sites):
            return SEVERAL
        return CALL if first.name else GATES

    @property
    def name(self) -> str:
        names = list(dict.fromkeys(site.name for site in self.sites if site.name))
        if not names:
            return "gates" if self.kind == GATES else "group of calls"
        return ", ".join(names[:3]) + (", …" if len(names) > 3 else "")

    @property
    def inverse(self) -> bool:
        return all(site.inverse for site in self.sites)

    @property
    def calls(self) -> int:
        return round(self.weight * sum(site.repeat for site in self.sites))

    @property
    def sampled(self) -> bool:
        """Whether `times` is scaled up from one group of its parent's calls."""
        return self.times != sum(site.repeat for site in self.sites)

    @cached_property
    def sample(self) -> Site:
        """The call whose inside is drawn: the first of median length."""
        median = median_low(site.size for site in self.sites)
        return next(site for site in self.sites if site.size == median).turn(0)

    def below(self) -> Iterator["Bar"]:
        """Itself and its descendants, each before its children."""
        yield self
        for child in self.children:
            yield from child.below()


def costs_of(bars: Iterable[Bar], sites: Sites) -> dict[Bar, Cost]:
    """Of all that each stands for. Small blocks come first, so that they are exact even if the budget runs out."""
    costs, totals = Costs(sites.names), {}
    for bar in sorted(bars, key=lambda bar: bar.sites[0].size):
        *counts, exact = costs.of(bar.sites)
        gates, toffoli, t_count = (round(count * bar.weight) for count in counts)
        totals[bar] = Cost(gates, toffoli, t_count, bool(exact) and not bar.estimated)
    return totals


def hues_of(sites: Sites) -> dict[str, int]:
    """For each name, in degrees. They are evenly spaced, and shuffled so that names which sort together lie apart."""
    names = sorted(enumerate(sorted(set(sites.names.values()))), key=lambda each: each[0] * 137 % 360)
    return {name: (210 + 360 * rank // len(names)) % 360 for rank, (_, name) in enumerate(names)}


def flame(sites: Sites, view: range, columns: int) -> Bar:
    """The root's bar, for a screen of so many pixels."""
    return _Flame(sites, view, columns, columns // _NARROW).grown(Bar([sites.root], 0, 1))


def folded_flame(sites: Sites) -> Bar:
    """Of the whole circuit, with everything that repeats drawn once, and few children to a bar."""
    return _Flame(sites, range(sites.root.stop), 4096, _MOST_ABREAST).grown(
        Bar([sites.root], 0, 1, to_scale=False)
    )


def has_calls(root: Bar) -> bool:
    """One call of everything does not count, since generators wrap even a plain list of gates in one."""
    return any(site.name for bar in root.below() if bar.fold or bar.width < 0.999 for site in bar.sites)


class _Flame:
    def __init__(self, sites: Sites, view: range, columns: int, abreast: int) -> None:
        self._sites, self._budget, self._room = sites, Budget(BUDGET), MOST_BARS
        self._start, self._stop, self._columns, self._abreast = view.start, view.stop, columns, abreast

    def grown(self, root: Bar) -> Bar:
        level = [root]
        while level:
            alike = defaultdict(list)
            for bar in sorted(filter(self._can_open, level), key=lambda bar: -bar.width):
                alike[bar.name, bar.width >= _WIDE].append(bar)
            for bars in alike.values():
                if bars[0].width >= _WIDE or self._affordable([bar.sample for bar in bars]):
                    self._open(bars)
            level = [child for bar in level for child in bar.children]
        return root

    def _can_open(self, bar: Bar) -> bool:
        wide_enough = bar.width * self._columns >= _OPENED and bar.fine < _FINE_LEVELS
        return wide_enough and bar.kind == CALL and not bar.sample.block.is_leaf

    def _affordable(self, sites: list[Site]) -> bool:
        """Judged by the first."""
        if self._budget.left <= 0:
            return False
        blocks = [site.block for site in sites]
        self._budget.read(blocks[0])
        return cost_of(blocks[0]) * (self._budget.unread(blocks) + len(blocks) / 2) <= self._budget.left

    def _open(self, bars: list[Bar]) -> None:
        for bar in bars:
            children = list(self._children(bar)) if self._room > 0 else []
            for child in children:
                child.parent = bar
                child.fine = bar.fine + (child.width < _WIDE or not child.to_scale or bool(child.fold))
            self._room -= len(children)
            self._budget.left -= _A_BAR * len(children)
            bar.children = children if self._room >= 0 else []

    def _children(self, bar: Bar) -> Iterator[Bar]:
        if bar.to_scale and not bar.fold:
            return self._to_scale(bar.sample)
        unlike = len({(site.block.key, site.inverse, site.conditioned) for site in bar.sites}) > 1
        weight = bar.weight * sum(site.repeat for site in bar.sites)
        area = Bar([], bar.left, bar.right, weight=weight, estimated=bar.estimated or unlike, to_scale=False)
        return self._stretched(bar.sample, area, Fraction(1))

    def _calls_in(self, turn: Site, start: int, stop: int) -> list[Site]:
        """With groups replaced by what they hold, while they are few and the budget allows."""

        def inside(site: Site) -> list[Site]:
            self._budget.read(site.block)
            found = self._sites.inside(site, start, stop)
            self._budget.left -= A_CALL * len(found)
            return found

        sites = inside(turn)
        while groups := [site for site in sites if site.is_group]:
            if len(groups) > _MOST_GROUPS or (len(sites) > 2 and not self._affordable(groups)):
                break
            sites = [each for site in sites for each in (inside(site) if site.is_group else [site])]
        return sites

    def _share(self, position: int) -> float:
        return (min(max(position, self._start), self._stop) - self._start) / (self._stop - self._start)

    def _pixels(self, stretch: Stretch) -> float:
        return (self._share(stretch.stop) - self._share(stretch.start)) * self._columns

    def _to_scale(self, turn: Site) -> Iterator[Bar]:
        sites = self._calls_in(turn, self._start, self._stop)
        sites = [site.turns_between(self._start, self._stop) if site.repeat > 1 else site for site in sites]
        stretches = [each for stretch in stretches_of(sites) for each in self._unfolded(stretch)]
        for narrow, run in groupby(stretches, lambda stretch: self._pixels(stretch) < _NARROW):
            shown = list(run)
            if narrow and len(shown) > 3:
                shown = [by_name([site for stretch in shown for site in stretch.sites()])]
            for stretch in shown:
                area = Bar([], self._share(stretch.start), self._share(stretch.stop))
                yield from self._spread([stretch], replace(area, to_scale=len(stretch.members) == 1))

    def _unfolded(self, stretch: Stretch) -> list[Stretch]:
        """Its calls one by one, if there is room to read them and they are not too many to open."""
        length, sites = self._stop - self._start, stretch.sites()
        if stretch.turns == 1:
            return [stretch]
        turn = (stretch.stop - stretch.start) // stretch.turns
        legible = turn * self._columns >= length * (_OPENED if length <= _FEW_OPERATIONS else _UNFOLDED)
        light = (
            length <= _FEW_OPERATIONS
            or len({site.block.key for site in sites if not site.block.is_leaf}) <= 4
        )
        if not (legible and light) and turn < _WIDE * length:
            return [stretch]
        if len(sites) > 1:
            return [each for site in sites for each in self._unfolded(alone(site))]
        return [alone(sites[0].turn(at)) for at in range(stretch.start, stretch.stop, turn)]

    def _stretched(self, turn: Site, area: Bar, scale: Fraction) -> Iterator[Bar]:
        """All of one call in the area. `scale` is above 1 for a group that stands for several."""
        sites = self._calls_in(turn, turn.start, turn.stop)
        stretches = list(stretches_of(sites))
        if sum(len(stretch.members) for stretch in stretches) > max(self._capacity(area), 3):
            stretches = [by_name(sites)]
        return self._spread(stretches, area, scale)

    def _capacity(self, area: Bar) -> int:
        return max(min(int(area.width * self._columns / _NARROW), self._abreast), 1)

    def _spread(self, stretches: list[Stretch], area: Bar, scale: Fraction = Fraction(1)) -> Iterator[Bar]:
        """Members share the area by their operations, but each has room for a label if it can."""
        if len(stretches) == 1 and len(stretches[0].members) > self._capacity(area):
            stretches = [_thinned(stretches[0], self._capacity(area))]
        members = [
            (stretch, member, operations_of(member)) for stretch in stretches for member in stretch.members
        ]
        least = min(_LABELLED / self._columns, area.width / (2 * len(members)))
        spare, total, left = area.width - least * len(members), sum(size for *_, size in members), area.left
        for stretch, member, size in members:
            left, right = left, left + least + spare * (size / total)
            bar = replace(area, sites=member, left=left, right=right, children=[])
            bar.times = round(scale * sum(site.repeat for site in member))
            if stretch.turns != 1 or (scale > 1 and bar.kind == CALL):
                bar.fold = Fold(stretch.start, round(scale * stretch.turns))
            yield from self._through_groups(bar, scale) if all(site.is_group for site in member) else [bar]
            left = right

    def _through_groups(self, bar: Bar, scale: Fraction) -> Iterable[Bar]:
        """The longest of them stands for all."""
        sample = max(bar.sites, key=lambda site: site.size)
        if bar.width < _WIDE and not (bar.width * self._columns >= _OPENED and self._affordable([sample])):
            return [bar]
        if bar.to_scale and len(bar.sites) == 1:
            return self._to_scale(sample)
        share = Fraction(operations_of(bar.sites), sample.size)
        estimated = bar.estimated or share > 1
        area = Bar([], bar.left, bar.right, weight=bar.weight * share, estimated=estimated, to_scale=False)
        return self._stretched(sample, area, scale * share)


def _thinned(stretch: Stretch, members: int) -> Stretch:
    """With its smallest members as one."""
    ranked = sorted(stretch.members, key=operations_of, reverse=True)
    kept = sorted(ranked[: members - 1], key=lambda member: member[0].start)
    return Stretch([*kept, Stretch(ranked[members - 1 :], 0).sites()], 0)
