"""The word of an exact unitary (Kliuchnikov, Maslov and Mosca 2013).

Of the first column's entries, one's sum with a power of w times the other is divisible by the cube of DELTA. So a
power of T and a Hadamard gate shrink the column's denominator, until the matrix is diagonal.
"""

from circuits.engine.compile.gridsynth.ring import OMEGA, ROOT_TWO, Cyclotomic

_POWERS_OF_T = ["", "t", "s", "st", "z", "zt", "zs", "zst"]
_BACK = OMEGA.conjugate()
_TWO_OVER_DELTA = Cyclotomic(1, -1, 1, -1)


def word_of(top: Cyclotomic, bottom: Cyclotomic) -> str:
    """Up to a phase, the unitary of determinant 1 whose first column is a positive multiple of these."""
    # What has been applied has the determinant w^determinant, and the column has lost a phase of turns * pi/8.
    parts, determinant, turns = list[str](), 0, 0
    while top and bottom:
        if (top.a + top.b + top.c + top.d) % 2 == 0:
            top, bottom, turns = _halved(top * _TWO_OVER_DELTA), _halved(bottom * _TWO_OVER_DELTA), turns + 1
            continue
        power = 0
        while not _divisible_by_delta_cubed(top + bottom):
            bottom, power = bottom * _BACK, power + 1
        top, bottom = _halved((top + bottom) * ROOT_TWO), _halved((top - bottom) * ROOT_TWO)
        parts.append("h" + _POWERS_OF_T[power])
        determinant += 4 - power
    if bottom:
        top, determinant = bottom, determinant + 4
        parts.append("x")
    while top != top.conjugate():
        if (top.a + top.b + top.c + top.d) % 2:
            top, turns = top * _BACK, turns + 2
        else:
            top, turns = _halved(top * _TWO_OVER_DELTA), turns + 1
    return _POWERS_OF_T[(determinant - turns) % 8] + "".join(reversed(parts))


def _halved(number: Cyclotomic) -> Cyclotomic:
    return Cyclotomic(number.a >> 1, number.b >> 1, number.c >> 1, number.d >> 1)


def _divisible_by_delta_cubed(number: Cyclotomic) -> bool:
    return number.a % 2 == number.b % 2 == number.c % 2 == number.d % 2
