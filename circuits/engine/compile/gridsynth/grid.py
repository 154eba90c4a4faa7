"""The grid problem: numbers of Z[w] in a thin cap of a disk, whose bullets lie in a second disk.

Z[w] is a plane over Z[sqrt(2)]. Its basis is first reduced, as Gauss reduces a lattice's, by lengths that make
the cap round. Few values of the second coordinate then meet the cap, and each leaves a problem on a line.
All of it needs the precision of `PRECISION`.
"""

import functools
import math
from collections.abc import Iterator
from decimal import Context, Decimal
from typing import NamedTuple

from circuits.engine.compile.gridsynth.ring import INVERSE_UNIT, OMEGA, ONE, UNIT, Cyclotomic

PRECISION = Context(prec=180)
"""Coordinates reach 1/epsilon^2, and the cap is epsilon^2 deep."""

SQRT_2 = PRECISION.sqrt(2)
_HALF_SQRT_2 = PRECISION.sqrt(Decimal("0.5"))
_TINY = Decimal("1e-170")
_UNITS_A_DIGIT = 2.6125
"""The logarithm of 10 to the base 1 + sqrt(2)."""

Interval = tuple[Decimal, Decimal]


class _Vector(NamedTuple):
    x: Decimal
    y: Decimal

    def dot(self, other: "_Vector") -> Decimal:
        return self.x * other.x + self.y * other.y

    def cross(self, other: "_Vector") -> Decimal:
        return self.x * other.y - self.y * other.x


def _point(number: Cyclotomic) -> _Vector:
    return _Vector(
        number.a + (number.b - number.d) * _HALF_SQRT_2, number.c + (number.b + number.d) * _HALF_SQRT_2
    )


class Cap:
    """The points of the unit disk that are the corner of a unitary within epsilon of one with the given corner."""

    def __init__(self, cosine: Decimal, sine: Decimal, epsilon: Decimal) -> None:
        self._centre, self._width, self._depth = _Vector(cosine, sine), epsilon, epsilon**2 / 2
        first, second = self._basis = self._reduced(ONE, OMEGA)
        self._turned = self._from_centre(first), self._from_centre(second)
        self._bullets = _point(first.bullet()), _point(second.bullet())
        self._bullet_reach = self._bullets[0].dot(self._bullets[0]).sqrt() / abs(
            _Vector.cross(*self._bullets)
        )

    def numbers(self, radius: Decimal, bullet_radius: Decimal) -> Iterator[Cyclotomic]:
        """Those in the cap when it is scaled by `radius`, whose bullets are within `bullet_radius` of 0."""
        (along, across), (first, second) = self._turned, self._basis
        scale, reach = radius / along.cross(across), bullet_radius * self._bullet_reach
        middle = -along.y * (1 - self._depth / 2) * scale
        spread = (abs(along.x) * self._width + abs(along.y) * self._depth / 2) * abs(scale)
        for outer in _on_a_line((middle - spread, middle + spread), (-reach, reach)):
            offset = _point(outer).x
            low, high = _chord(along, across, offset, radius)
            edge = (radius * (1 - self._depth) - offset * across.x) / (along.x or _TINY)
            inside = (low, min(high, edge)) if along.x < 0 else (max(low, edge), high)
            for inner in _on_a_line(inside, _chord(*self._bullets, _point(outer.bullet()).x, bullet_radius)):
                yield inner * first + outer * second

    def _from_centre(self, number: Cyclotomic) -> _Vector:
        """In a frame where the cap lies at (1, 0)."""
        point = _point(number)
        return _Vector(self._centre.dot(point), self._centre.cross(point))

    def _rounded(self, number: Cyclotomic) -> tuple[_Vector, _Vector]:
        """The number where the cap is about round, and its bullet."""
        x, y = self._from_centre(number)
        return _Vector(x / self._depth, y / (2 * self._width)), _point(number.bullet())

    def _reduced(self, first: Cyclotomic, second: Cyclotomic) -> tuple[Cyclotomic, Cyclotomic]:
        while True:
            own, bullet = self._rounded(first)
            first *= _unit_near(bullet.dot(bullet) / own.dot(own), 4)
            (own, bullet), (other, other_bullet) = self._rounded(first), self._rounded(second)
            sizes = own.dot(own), bullet.dot(bullet)
            heights = own.cross(other) ** 2 / sizes[0], bullet.cross(other_bullet) ** 2 / sizes[1]
            second *= _unit_near(heights[1] / heights[0], 4)
            other, other_bullet = self._rounded(second)
            share, bullet_share = own.dot(other) / sizes[0], bullet.dot(other_bullet) / sizes[1]
            whole, roots = (share + bullet_share) / 2, (share - bullet_share) / (2 * SQRT_2)
            second -= first * Cyclotomic.real(round(whole), round(roots))
            other, other_bullet = self._rounded(second)
            if 2 * other.dot(other) * other_bullet.dot(other_bullet) > sizes[0] * sizes[1]:
                return first, second
            first, second = second, first


def _chord(along: _Vector, across: _Vector, offset: Decimal, radius: Decimal) -> Interval:
    """The values t for which t * along + offset * across lies in the disk."""
    size = along.dot(along)
    room = radius**2 * size - (offset * along.cross(across)) ** 2
    middle, half = -offset * along.dot(across) / size, max(room, Decimal(0)).sqrt() / size
    return middle - half, middle + half


def _on_a_line(own: Interval, bullet: Interval) -> Iterator[Cyclotomic]:
    """The real numbers in one interval whose bullets lie in the other. A unit first makes their lengths alike."""
    if own[0] >= own[1] or bullet[0] >= bullet[1]:
        return
    unit = _unit_near((own[1] - own[0]) / (bullet[1] - bullet[0]), 2)
    scale, bullet_scale = _point(unit).x, _point(unit.bullet()).x
    low, high = own[0] / scale, own[1] / scale
    bullet_low, bullet_high = sorted(end / bullet_scale for end in bullet)
    for roots in _whole((low - bullet_high) / (2 * SQRT_2), (high - bullet_low) / (2 * SQRT_2)):
        shift = roots * SQRT_2
        for whole in _whole(max(low - shift, bullet_low + shift), min(high - shift, bullet_high + shift)):
            yield Cyclotomic.real(whole, roots) * unit


def _whole(low: Decimal, high: Decimal) -> range:
    return range(math.ceil(low), math.floor(high) + 1)


def _unit_near(ratio: Decimal, root: int) -> Cyclotomic:
    """A positive unit near that root of the ratio."""
    return _unit(round((ratio.adjusted() + 0.5) * _UNITS_A_DIGIT / root))


@functools.cache
def _unit(power: int) -> Cyclotomic:
    unit = ONE
    for _ in range(abs(power)):
        unit *= UNIT if power > 0 else INVERSE_UNIT
    return unit
