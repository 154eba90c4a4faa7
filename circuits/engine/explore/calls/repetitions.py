"""Finding what can be drawn once in a sequence of calls: loops, and calls whose names repeat with a short period."""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

from circuits.engine.tree.call_sites import Site

_LONGEST_PERIOD = 8
_MOST_MIXES, _ALIKE = 32, 0.03


class Stretch(NamedTuple):
    """Consecutive calls, sorted into the members of one turn."""

    members: list[list[Site]]
    turns: int
    """0 if the members stand in no order."""

    @property
    def start(self) -> int:
        return min(member[0].start for member in self.members)

    @property
    def stop(self) -> int:
        return max(member[-1].stop for member in self.members)

    def sites(self) -> list[Site]:
        return sorted((site for member in self.members for site in member), key=lambda site: site.start)


def operations_of(sites: Sequence[Site]) -> int:
    return sum(site.size * site.repeat for site in sites)


def alone(site: Site) -> Stretch:
    return Stretch([[site]], site.repeat)


def stretches_of(sites: list[Site]) -> Iterator[Stretch]:
    likenesses, at = _likenesses(sites), 0
    while at < len(sites):
        period, turns = _longest_repetition(likenesses, at)
        members = [sites[at + place : at + period * turns : period] for place in range(period)]
        at += period * turns
        if period == 1:
            turns = sum(site.repeat for site in members[0]) if members[0][0].name else 1
        yield Stretch(members, turns)


def by_name(sites: list[Site]) -> Stretch:
    """For calls that are too many to draw and follow no pattern."""
    members: dict[Hashable, list[Site]] = {}
    for site, likeness in zip(sites, _likenesses(sites), strict=True):
        members.setdefault(site.name or likeness, []).append(site)
    return Stretch(list(members.values()), 0)


def _longest_repetition(likenesses: list[Hashable], at: int) -> tuple[int, int]:
    """Its period and its turns. A pattern of several calls that comes only twice is not worth a bracket."""
    best = (1, 1)
    for period in range(1, _LONGEST_PERIOD + 1):
        end = at + period
        while end < len(likenesses) and likenesses[end] == likenesses[end - period]:
            end += 1
        turns = (end - at) // period
        if turns >= (2 if period == 1 else 3) and period * turns > best[0] * best[1]:
            best = (period, turns)
    return best


def _likenesses(sites: list[Site]) -> list[Hashable]:
    mixes: list[tuple[float, ...]] = []
    return [
        (site.name, site.inverse, site.repeat) if site.name else site.is_group and _mix_number(site, mixes)
        for site in sites
    ]


def _mix_number(group: Site, mixes: list[tuple[float, ...]]) -> int:
    """From 1. Groups have no names to go by, so one stands for another only if it has much the same mix of gates."""
    counts = group.block.counts
    mix = tuple(each / group.size for each in (counts.t_count, counts.toffoli, counts.two_qubit))
    for number, other in enumerate(mixes, 1):
        if all(abs(one - two) <= _ALIKE for one, two in zip(mix, other, strict=True)):
            return number
    mixes += [mix] * (len(mixes) < _MOST_MIXES)
    return len(mixes)
