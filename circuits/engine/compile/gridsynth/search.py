"""The search: ever larger denominators, until a corner near the rotation's can be completed to a unitary."""

from collections.abc import Iterator
from decimal import Decimal, localcontext
from itertools import islice

from circuits.engine.compile.gridsynth.grid import PRECISION, SQRT_2, Cap
from circuits.engine.compile.gridsynth.norm_equation import with_squared_size
from circuits.engine.compile.gridsynth.ring import DELTA, OMEGA, ONE, Cyclotomic
from circuits.engine.compile.gridsynth.words import word_of

_TRIES_A_DENOMINATOR = 1000
"""Near special angles a denominator has billions of candidates."""


def word_near(cosine: Decimal, sine: Decimal, epsilon: float) -> str:
    """Up to a phase, a word within epsilon of the diagonal unitary of determinant 1 whose corner is given."""
    with localcontext(PRECISION):
        cap, denominators = Cap(cosine, sine, Decimal(epsilon)), _denominators()
        while True:
            square, radius, bullet_radius = next(denominators)
            for top in islice(cap.numbers(radius, bullet_radius), _TRIES_A_DENOMINATOR):
                left = square - top.squared_size()
                # Rounding may let in a point that is just outside a disk.
                fits = left.a >= 0 and left.a**2 >= 2 * left.b**2
                if fits and (bottom := with_squared_size(left)) is not None:
                    # Conjugating by T changes nothing else, and may save two T gates.
                    words = word_of(top, bottom), word_of(top, bottom * OMEGA)
                    return min(words, key=lambda word: (word.count("t"), len(word)))


def _denominators() -> Iterator[tuple[Cyclotomic, Decimal, Decimal]]:
    """Each one's square, itself and its bullet. Those with a factor |DELTA| give the words with an odd T-count."""
    square, radius, odd = ONE, 1 + Decimal("1e-120"), ((2 + SQRT_2).sqrt(), (2 - SQRT_2).sqrt())
    while True:
        yield square, radius, radius
        yield square * DELTA.squared_size(), radius * odd[0], radius * odd[1]
        square, radius = square + square, radius * SQRT_2
